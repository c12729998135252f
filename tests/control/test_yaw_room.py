"""What the allocation leaves an ESC in its soft start."""

from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.model import AircraftModel


def test_on_the_ground_yaw_never_stops_a_rotor(vehicle):
    command = Allocator(vehicle, AircraftModel(vehicle)).allocate(0.05 * vehicle.weight_n, (0, 0, 1), airborne=False)
    assert min(command.motors) > 0.003


def test_where_yaw_comes_first_one_rotor_gets_well_under_a_hover_however_much_thrust_is_asked(vehicle):
    allocator = Allocator(vehicle, AircraftModel(vehicle))
    allocator.yaw_first = True
    assert min(allocator.allocate(3 * vehicle.weight_n, (0, 0, 1), airborne=True).motors) < 0.4 * vehicle.hover_throttle
