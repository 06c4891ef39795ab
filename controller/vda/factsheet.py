"""What the controller reads of a factsheet, in any version."""

from typing import Annotated, Any

from pydantic import AliasChoices, AliasPath, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

# The optional fields that 3.0, or a maker, spells otherwise than 2.1.
_AS_IN_2_1 = {
    "allowedDeviationXy": "allowedDeviationXY",
    "maximumSpeed": "maxSpeed",
    "maximumRotationSpeed": "maxRotationSpeed",
}
_NOT_ORDERS = ("state.", "visualization.", "connection.", "factsheet.")
_MOST_ENTRIES = 200


def last_name(parameter: str) -> str:
    name = parameter.rpartition(".")[2]
    return _AS_IN_2_1.get(name, name)


def _any_of(*names: str, default: Any = None) -> Any:
    """A field with several spellings; a slash leads into an object."""
    return Field(default, validation_alias=AliasChoices(*(AliasPath(*name.split("/")) for name in names)))


def _limit(*names: str) -> Any:
    return _any_of(*(f"protocolLimits/{name}" for name in names), default=0)


_Count = Annotated[int, Field(ge=0, lt=2**32)]
_Amount = Annotated[float, Field(ge=0)]


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class OptionalParameter(_Part):
    """An optional field of an order, and how far the vehicle supports it."""

    parameter: str
    support: str = "SUPPORTED"


class ActionParameter(_Part):
    """A parameter that one of the vehicle's actions takes."""

    key: str = ""
    is_optional: bool | None = Field(None, alias="isOptional")


class OfferedAction(_Part):
    """An action that the vehicle says it can carry out."""

    type: str = Field("", alias="actionType")
    parameters: list[ActionParameter] | None = Field(None, alias="actionParameters")


class Factsheet(_Part):
    """What a vehicle says that it can do and take. A limit of 0 means none."""

    order_nodes: _Count = _limit("maxArrayLens/order.nodes", "maximumArrayLengths/order.nodes")
    order_edges: _Count = _limit("maxArrayLens/order.edges", "maximumArrayLengths/order.edges")
    state_nodes: _Count = _limit("maxArrayLens/state.nodeStates", "maximumArrayLengths/state.nodeStates")
    state_edges: _Count = _limit("maxArrayLens/state.edgeStates", "maximumArrayLengths/state.edgeStates")
    id_chars: _Count = _limit("maxStringLens/idLen", "maximumStringLengths/maximumIdLength")
    numeric_ids: bool = _limit("maxStringLens/idNumericalOnly", "maximumStringLengths/idNumericalOnly")
    order_interval_s: _Amount = _limit("timing/minOrderInterval", "timing/minimumOrderInterval")
    state_interval_s: _Amount = _limit("timing/defaultStateInterval")
    least_state_interval_s: _Amount = _limit("timing/minStateInterval", "timing/minimumStateInterval")
    optional: list[OptionalParameter] | None = _any_of("protocolFeatures/optionalParameters")
    actions: list[OfferedAction] | None = _any_of("protocolFeatures/agvActions", "protocolFeatures/mobileRobotActions")
    load_kg: _Amount = _any_of("typeSpecification/maxLoadMass", "typeSpecification/maximumLoadMass", default=0)

    @field_validator("*", mode="before")
    @classmethod
    def _null_is_absent(cls, value: object, info: ValidationInfo) -> object:
        return cls.model_fields[info.field_name or ""].default if value is None else value

    @property
    def supported(self) -> list[str] | None:
        """What a list of optional fields leaves out is unsupported (6.15.1). Without a list, the profile decides."""
        return None if self.optional is None else [last_name(entry.parameter)[:200] for entry in self._of_orders]

    @property
    def required(self) -> list[str]:
        return [entry.parameter[:200] for entry in self._of_orders if entry.support == "REQUIRED"]

    def needed_by(self, action: str) -> list[str]:
        """The parameters of this action that are expressly not optional."""
        offered = (entry for entry in self.actions or () if entry.type == action)
        listed = [parameter for entry in offered for parameter in entry.parameters or ()]
        return [parameter.key[:200] for parameter in listed[:_MOST_ENTRIES] if parameter.is_optional is False]

    @property
    def _of_orders(self) -> list[OptionalParameter]:
        return [entry for entry in self.optional or () if not entry.parameter.startswith(_NOT_ORDERS)][:_MOST_ENTRIES]

    @property
    def most_nodes(self) -> int:
        edges = [limit + 1 for limit in (self.order_edges, self.state_edges) if limit]
        return min([limit for limit in (self.order_nodes, self.state_nodes) if limit] + edges, default=0)
