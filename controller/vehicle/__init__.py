"""What the controller remembers of a vehicle, and the tables of its life. `controller.fleet` acts on them."""
