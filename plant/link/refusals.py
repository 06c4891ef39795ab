"""Why a connection to the broker failed, in words, and whether trying again could help."""

import re

from aiomqtt import MqttCodeError, MqttError

from plant.errors import InputError
from plant.link.broker import PASSWORD_VARIABLE, Broker

# paho's numbers for the return codes of a CONNACK (MQTT 3.1.1, 3.2.2.3).
_ID_REFUSED, _WRONG_LOGIN, _NOT_AUTHORIZED, _UNAVAILABLE = 133, 134, 135, 136


class TopicRefused(MqttError):
    """The broker lets us in, but keeps a topic from us."""


def is_final(error: MqttError) -> bool:
    """A broker that is still starting gives none of these answers."""
    refused = _code(error) in (_ID_REFUSED, _WRONG_LOGIN, _NOT_AUTHORIZED)
    return refused or isinstance(error, TopicRefused) or bool(_distrust(error))


def explained(error: MqttError, broker: Broker, client_id: str) -> InputError:
    if _code(error) in (_WRONG_LOGIN, _NOT_AUTHORIZED):
        who = f"the user {broker.user!r} or its password" if broker.user else "a client with no user and password"
        remedy = f"Check --broker-user and {PASSWORD_VARIABLE}, --broker-password-file or --broker-logins."
        return InputError(broker.url, f"not authorized: the broker refused {who}", remedy)
    if _code(error) == _ID_REFUSED:
        remedy = "Let it accept client ids of 23 letters and digits that begin with `ms`."
        return InputError(broker.url, f"the broker answers, but it refused the client id {client_id}", remedy)
    if _code(error) == _UNAVAILABLE:
        remedy = "Wait until it has started, and see its log for a limit on connections."
        return InputError(broker.url, "the broker answers, but says that it is unavailable", remedy)
    if reason := _distrust(error):
        remedy = "Give --broker-ca the authority that signed it, and use a host name that it holds."
        return InputError(broker.url, f"the broker's certificate is not trusted ({reason})", remedy)
    if isinstance(error, TopicRefused):
        remedy = "Check its access list: docs/how-to/security.md says which topics each login needs."
        return InputError(broker.url, f"the broker answers, but {error}", remedy)
    if broker.tls:
        remedy = "Check that it runs there, that this port speaks TLS, and whether it wants --broker-cert."
    else:
        remedy = "Check that it runs at that host and port, and use mqtts:// if the port speaks TLS."
    reason = re.sub(r"^.Errno -?[0-9]+. ", "", str(error))
    return InputError(broker.url, f"the MQTT broker cannot be reached ({reason})", remedy)


def _code(error: MqttError) -> int | None:
    return getattr(error.rc, "value", None) if isinstance(error, MqttCodeError) else None


def _distrust(error: MqttError) -> str:
    return getattr(error.__context__, "verify_message", "")
