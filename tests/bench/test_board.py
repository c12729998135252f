"""What only a real flight controller shows, through the commands that its owner types."""

import contextlib
import io
import json
import sys
from pathlib import Path

import pytest
from board import DEFAULTS, FMU_TIMERS, SWITCHES, Board
from support import BUILT_IN, coaxial, configured, raw

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.files.tree import yaml_text
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_base.process.realtime import real_time
from coaxial_base.px4.params_file import read_params
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.launch import targets
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.board_checks import mode_slot
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.safety.still_ready import StillReady
from coaxial_ctrl.tuning.learner import Learner

NEAR = ("--set", "waypoints=[{north_m: 4, east_m: 0, altitude_m: 2}]")
RAISED = {"servos": [{"pin": 5, "reversed": True, "trim_us": 30}, {"pin": 6, "range_us": [1100, 1900]}]}


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Owner:
    def __init__(self, monkeypatch, capsys, stack):
        self._patch, self._capsys, self._stack = monkeypatch.setattr, capsys, stack
        monkeypatch.setenv("XDG_STATE_HOME", str(Path("state").absolute()))
        self._patch("coaxial_ctrl.flight.flight.real_time", lambda _: real_time(False))  # the clock here is simulated

    def plug_in(self, config=None, target=BUILT_IN, **board):
        self.simulation = self._stack.enter_context(open_target(config or configured(), target))
        self.board = Board(self.simulation.port, **board)
        self._patch(targets, "open_port", lambda *_: self.board)
        return self.board

    def run(self, *words, typing=None):
        """Gives the JSON, if there is any."""
        self._patch(sys, "stdin", io.StringIO() if typing is None else Terminal(typing))
        self._capsys.readouterr()
        try:
            app([*words, "--connect", "/dev/board"], standalone_mode=False)
        finally:
            self.said, self.asked = self._capsys.readouterr()
        return json.loads(self.said) if "--json" in words else None

    def apply(self, *words):
        return self.run("params", "apply", "--real-aircraft", "--json", *words)

    def complaints(self, *words):
        """Without the warning that every shipped vehicle gets, as none was learnt on this aircraft."""
        checks = self.run("preflight", "--json", *words)["checks"]
        checks = [check for check in checks if "has no learnt_on" not in check["detail"]]
        self.cures = " ".join(f"{check['detail']} {check['cure']}" for check in checks)
        return {check["name"]: check["level"] for check in checks if check["level"] != "ok"}


@pytest.fixture
def owner(monkeypatch, capsys):
    with contextlib.ExitStack() as stack:
        yield Owner(monkeypatch, capsys, stack)


@pytest.fixture
def board(owner):
    """Set up for the reference vehicle."""
    owner.plug_in()
    owner.apply()
    return owner.board


def vehicle_file(**keys):
    given = configured().vehicle.model_dump(mode="json", exclude_unset=True)
    Path("mine.yaml").write_text(yaml_text(given | keys))
    return "--vehicle", "mine.yaml"


@pytest.mark.parametrize(
    ("name", "value", "level"),
    [
        ("PWM_MAIN_DIS1", 1500, "failed"),
        ("PWM_MAIN_FAIL2", 1300, "failed"),
        ("PWM_MAIN_REV", 2, "failed"),
        ("PWM_MAIN_MIN1", 1400, "warning"),
        ("PWM_MAIN_DIS3", 1000, "warning"),
        ("PWM_MAIN_TIM0", 50, "warning"),
        ("PWM_MAIN_TIM1", -3, "warning"),
        ("PWM_MAIN_FUNC7", 101, "warning"),
        ("COM_LOW_BAT_ACT", 0, "warning"),
        ("GF_MAX_HOR_DIST", 0.0, "warning"),
        ("GF_ACTION", 1, "warning"),
        ("NAV_RCL_ACT", 6, "warning"),
        ("COM_RC_OVERRIDE", 1, "warning"),
        ("COM_FAIL_ACT_T", 0.0, "warning"),  # as the last release left it
        ("COM_FAIL_ACT_T", 5.0, "failed"),
    ],
)
def test_what_can_turn_a_rotor_fails_the_rest_warns_and_apply_mends_it(owner, board, name, value, level):
    board.values[name] = value
    assert owner.complaints()[name] == level
    assert [change["name"] for change in owner.apply()["differences"]] == [name]
    assert name not in owner.complaints()


def test_the_owners_own_choices_stay(owner, board):
    board.values |= {"PWM_MAIN_REV": 4, "PWM_MAIN_TIM0": -3, "PWM_MAIN_TIM1": 333, "PWM_MAIN_DIS1": 900}
    board.values |= {"COM_LOW_BAT_ACT": 3, "GF_MAX_HOR_DIST": 40.0, "PWM_MAIN_FUNC8": 303}
    assert (owner.apply()["differences"], owner.complaints()) == ([], {})


def test_a_pin_that_was_a_servo_is_stopped_before_it_gets_a_motor(owner):
    board = owner.plug_in(PWM_MAIN_DIS1=1500, PWM_MAIN_FUNC1=201)
    started_s = board.now_s()
    backup = owner.apply()["backup"]
    assert board.written.index(("PWM_MAIN_DIS1", 1000)) < board.written.index(("PWM_MAIN_FUNC1", 101))
    assert board.rebooted_s - started_s < 3.5  # with 1.2 s for the driver, and 0.5 s to save
    assert board.values["PWM_MAIN_MIN2"] == 1100  # by PX4 itself
    owner.run("params", "restore", backup, "--real-aircraft")
    assert board.values["PWM_MAIN_MIN2"] == 1000


def test_wiring_sets_pins_directions_trims_and_timers(owner):
    board = owner.plug_in(timers=FMU_TIMERS, PWM_MAIN_REV=128)
    owner.apply()
    assert owner.complaints()["timers"] == "warning"
    assert "another timer (5, 6, 7, 8)" in owner.cures
    wiring = RAISED | {"clockwise_motor": {"pin": 2, "range_us": [1050, 2000]}, "counterclockwise_motor": {"pin": 1}}
    mine = vehicle_file(wiring=wiring, servos={"frame_hz": 200})
    owner.apply(*mine)
    found = {name.removeprefix("PWM_MAIN_"): value for name, value in board.values.items()}
    assert [found[f"FUNC{pin}"] for pin in range(1, 7)] == [102, 101, 0, 0, 201, 202]
    assert [found[name] for name in ("TIM0", "TIM1", "REV", "MIN2", "MIN5", "MAX5")] == [
        400,
        200,
        144,
        1050,
        1030,
        2030,
    ]
    assert owner.complaints(*mine) == {}


@pytest.mark.parametrize(
    ("wiring", "message"),
    [
        ({"clockwise_motor": {"reversed": True}}, "full throttle at idle"),
        ({"clockwise_motor": {"pin": 3}}, "two outputs on pin 3"),
        ({"servos": [{"pin": 5}]}, "1 entries for 2 servos"),
        ({"servos": [{"range_us": [2000, 1000]}, {}]}, "reversed: true"),
    ],
)
def test_wrong_wiring_is_refused(wiring, message):
    with pytest.raises(InputError, match=message):
        configured(wiring=wiring)


def test_the_boards_servo_frame_enters_the_margins_and_the_controller(owner, board):
    checks = owner.run("preflight", "--json", "--set", "k3=[20, 20, 5]", "--controller", "indi-sync")["checks"]
    plain, framed = (check["detail"] for check in checks if check["name"] == "stability")
    assert framed.startswith("with the board's frames") and not framed.endswith(plain)
    flight = owner.run("fly", "hover", *NEAR, "--real-aircraft", "--json")
    assert Log(Path(flight["log"])).configuration["vehicle"]["servos"]["frame_hz"] == [50, 50]
    assert json.loads(coaxial("replay", flight["log"], "--json").stdout)["identical"]


def test_a_board_is_rebooted_for_its_pins_and_its_imu_and_for_nothing_else(owner, board):
    assert board.reboots == 1
    wrong = {"COM_OF_LOSS_T": 1.0, "PWM_MAIN_TIM1": 400, "PWM_MAIN_FUNC3": 0, "IMU_GYRO_RATEMAX": 800}
    for reboots, (name, value) in enumerate(wrong.items(), 1):
        board.values[name] = value
        owner.apply()
        assert (board.reboots, "PX4 reboots" in owner.asked) == (reboots, reboots > 1)
    board.values["PWM_MAIN_TIM1"], board.confirms_reboot = 400, False
    owner.apply()
    assert "Cycle its power before you fly" in owner.asked


@pytest.mark.parametrize(
    ("left_s", "capacity_mah", "level"),
    [(1, 0.0, "failed"), (170, 800.0, "warning"), (600, 5000.0, None), (0, -1.0, None)],
)
def test_px4s_return_on_low_flight_time_is_held_against_the_pack(owner, board, left_s, capacity_mah, level):
    board.values |= {"COM_FLTT_LOW_ACT": 3, "BAT1_CAPACITY": capacity_mah, "RTL_TIME_MARGIN": 100}
    pack = mav.MAVLink_battery_status_message(0, 0, 0, 0, [0] * 10, 0, 0, 0, 90, left_s).pack(mav.MAVLink(None, 1, 1))
    board.change = lambda m: raw(m) + pack * (m.get_type() == "SYS_STATUS")
    assert owner.complaints("square").get("COM_FLTT_LOW_ACT") == level


@pytest.mark.parametrize(("action", "level"), [(0, "warning"), (1, None)])
def test_switching_that_return_off_is_warned_of_as_px4_would_still_hold(owner, board, action, level):
    board.values |= {"COM_FLTT_LOW_ACT": action}
    assert owner.complaints("square").get("COM_FLTT_LOW_ACT") == level


def test_the_bench_unmaps_the_serial_drivers_too_and_suits_any_plant(owner):
    mapped = dict.fromkeys(["VTQ_IO_FUNC1", "TAP_ESC_FUNC1", "VOXL_ESC_FUNC1", "VOXL2_IO_FUNC1", "RBCLW_FUNC1"], 101)
    mapped |= {"EMM_FUNC1": 101, "UAVCAN_EC_FUNC1": 101, "UAVCAN_EC_FUNC12": 102, "COM_FLTT_LOW_ACT": 3}
    board = owner.plug_in(version=(1, 18, 0), **mapped)
    owner.run("params", "bench", "--real-aircraft")
    assert {name: board.values[name] for name in mapped} == dict.fromkeys(mapped, 0) | {"COM_FLTT_LOW_ACT": 1}


def test_a_board_that_hides_its_timers_is_a_warning(owner):
    owner.plug_in(timers=None)
    owner.apply()
    assert owner.complaints() == {"timers": "warning"}


@pytest.mark.parametrize(
    ("sticks", "values", "name"),
    [
        (None, {}, "transmitter"),
        ({}, {"RC_MAP_KILL_SW": 0}, "kill switch"),
        ({}, {"RC_MAP_KILL_SW": 12}, "kill switch"),
        ({}, {"RC_MAP_FLTMODE": 0}, "mode switch"),
        ({}, {"COM_FLTMODE1": 4}, "mode switch"),  # it stands at Position, the only one left
        ({}, {"COM_RCL_EXCEPT": 4}, "COM_RCL_EXCEPT"),
        ({}, {"GF_MAX_HOR_DIST": 20.0}, "GF_MAX_HOR_DIST"),
        ({}, {"SYS_HITL": 1}, "SYS_HITL"),
        ({3: -1}, {}, "throttle stick"),
        ({3: 0.4}, {}, "throttle stick"),
        ({5: -0.06}, {"COM_FLTMODE1": 4}, "mode switch"),  # still the fourth slot
        ({}, {"COM_FLTT_LOW_ACT": 3, "BAT1_CAPACITY": 800.0}, "COM_FLTT_LOW_ACT"),
    ],
)
def test_a_missing_way_out_is_a_warning_that_the_prompt_repeats(owner, board, sticks, values, name):
    board.sticks = sticks
    board.values |= values
    assert owner.complaints("square") == {name: "warning"}
    with pytest.raises(RefusedError, match="not confirmed"):
        owner.run("fly", "square", "--set", "learnt_on=aircraft", typing="no\n")
    assert f"accepts these warnings:\n  {name}:" in owner.asked


def test_a_script_of_the_last_release_still_flies(owner, board):
    board.sticks = None
    board.values |= {"COM_RC_OVERRIDE": 1, "COM_LOW_BAT_ACT": 0, "GF_MAX_HOR_DIST": 0.0, "PWM_MAIN_TIM1": 400}
    board.values |= {"COM_FAIL_ACT_T": 0.0, "COM_FLTT_LOW_ACT": 3}
    assert owner.run("fly", "hover", *NEAR, "--real-aircraft", "--json")["outcome"] == "completed"


@pytest.mark.parametrize("throttled_s", [2, 60])
def test_the_streams_are_measured_again_after_the_prompt(owner, board, monkeypatch, throttled_s):
    armed_s = []

    def slow_yes(*_):
        until_s = board.now_s() + throttled_s
        board.each_poll = lambda: board.port.autopilot.armed and armed_s.append(board.now_s() - until_s)
        board.change = lambda m: (
            raw(m) * (m.get_type() != "HIGHRES_IMU" or board.now_s() > until_s or not m.get_seq() % 20)
        )
        return True

    monkeypatch.setattr("coaxial_ctrl.cli.fly.confirmed", slow_yes)
    with pytest.raises(RefusedError, match="after the prompt") if throttled_s > 2 else contextlib.nullcontext():
        owner.run("fly", "hover", *NEAR)
    assert bool(armed_s) == (throttled_s == 2)
    assert min(armed_s, default=1) > 0


def test_two_autopilots_behind_one_router_are_refused(owner, board):
    dressed = board._dressed
    board._dressed = lambda m: dressed(m) + (raw(m) if m.get_type() == "AUTOPILOT_VERSION" else b"")
    board.values["COM_OF_LOSS_T"], board.written = 1.0, []
    with pytest.raises(RefusedError, match="two autopilots answer as system 1"):
        owner.apply()
    assert board.written == []


@pytest.mark.slow
def test_to_the_bench_and_back_leaves_nothing(owner):
    board = owner.plug_in(version=(1, 17, 0), UAVCAN_EC_FUNC1=101)
    owner.apply()
    board.values["PWM_MAIN_MIN1"] = 1060
    before = dict(board.values)
    with pytest.raises(RefusedError, match="not confirmed"):
        owner.run("params", "bench")
    owner.run("params", "bench", "--real-aircraft")
    names = "SYS_HITL", "SENS_BOARD_ROT", "GPS_1_CONFIG", "PWM_MAIN_FUNC1", "UAVCAN_EC_FUNC1", "HIL_ACT_FUNC1"
    assert ([board.values[name] for name in names], board.hitl) == ([1, 0, 0, 0, 0, 101], True)
    owner.run("params", "bench", "--vehicle", "small")  # a second time must not save the bench's values

    board.values["PWM_MAIN_FUNC2"] = 102
    assert owner.complaints("--vehicle", "small")["real outputs"] == "failed"
    board.version = (1, 15, 4)  # which locks them
    assert "real outputs" not in owner.complaints("--vehicle", "small")

    board.hitl, board.values["SYS_HITL"] = False, 0  # the owner's short cut
    assert {"GPS_1_CONFIG", "SENS_BOARD_ROT", "COM_RC_IN_MODE"} <= set(owner.complaints())
    owner.run("params", "flight", "--real-aircraft")
    assert (board.values, board.reboots) == (pytest.approx(before), 4)
    assert owner.complaints() == {}


def test_firmware_without_the_simulated_outputs_is_left_alone(owner):
    board = owner.plug_in(HIL_ACT_FUNC1=None)
    with pytest.raises(RefusedError, match="no pwm_out_sim"):
        owner.run("params", "bench", "--real-aircraft")
    assert board.written == []


def test_a_renamed_safety_parameter_fails_loudly(owner, board):
    board.version = (1, 18, 0)
    del board.values["COM_RC_OVERRIDE"]
    assert owner.complaints() == {}
    del board.values["MAN_OVERRIDE_SPD"]
    assert owner.complaints() == {"MAN_OVERRIDE_SPD": "failed"}
    with pytest.raises(RefusedError, match="lacks MAN_OVERRIDE_SPD"):
        owner.apply()


def test_route_direct_forbids_arming_by_rc_and_the_take_over(owner, board):
    found = owner.complaints("--route", "direct")
    assert [found[name] for name in ("MAN_ARM_GESTURE", "COM_RC_OVERRIDE")] == ["failed"] * 2


@pytest.mark.parametrize(
    ("typed", "spin", "wiring"),
    [
        (
            "no upper counter no lower clock yes yes",
            "counterclockwise",
            {"clockwise_motor": {"pin": 2}, "counterclockwise_motor": {"pin": 1}},
        ),
        ("no lower counter no upper clock yes yes clock", "clockwise", {"clockwise_motor": {"pin": 2}}),
        ("yes again yes no left no nose", "counterclockwise", {"servos": [{"pin": 4}, {"pin": 3, "reversed": True}]}),
    ],
)
def test_actuators_offers_the_corrected_file(owner, board, monkeypatch, typed, spin, wiring):
    monkeypatch.setattr("coaxial_ctrl.bench.actuator_check.run_move", lambda *_: None)
    with pytest.raises(RefusedError, match=r"--vehicle rewired\.yaml"):
        owner.run("actuators", typing="\n".join(["yes", *typed.split(), "yes\n"]))
    corrected = configured(vehicle="rewired.yaml").vehicle
    keys = corrected.wiring.model_dump(mode="json", exclude_defaults=True)
    assert (corrected.rotors.upper_spin, {key: keys[key] for key in wiring}) == (spin, wiring)


def test_a_guess_that_is_rewired_stays_a_guess(owner, board, monkeypatch):
    monkeypatch.setattr("coaxial_ctrl.bench.actuator_check.run_move", lambda *_: None)
    Path("guess.yaml").write_text("mass_kg: 1\n")
    with pytest.raises(RefusedError, match=r"--vehicle rewired\.yaml"):
        owner.run("actuators", "--vehicle", "guess.yaml", typing="yes\nyes\nyes\nno\nleft\nno\nnose\nyes\n")
    assert configured(vehicle="rewired.yaml").vehicle.is_guess


def test_a_motor_that_turns_backwards_needs_hands(owner, board, monkeypatch):
    monkeypatch.setattr("coaxial_ctrl.bench.actuator_check.run_move", lambda *_: None)
    with pytest.raises(RefusedError, match="lower motor turns the wrong way"):
        owner.run("actuators", typing="yes\nno\nlower\ncounter-clockwise\nyes\nyes\nyes\n")
    assert not Path("rewired.yaml").exists()


def test_an_exported_airframe_suits_a_boards_shell():
    script = coaxial("params", "export", "--format", "airframe").stdout
    assert not {"&&", ">/dev/null"} & set(script.split())
    assert "\nparam set-default -s MAN_OVERRIDE_SPD 1.0\n" in script
    coaxial("params", "export", "mine.params", *vehicle_file(wiring=RAISED))
    assert read_params(Path("mine.params")).items() >= {"PWM_MAIN_FUNC5": 201, "PWM_MAIN_REV": 16}.items()


def on_px4(owner, px4, plant=None, scenario="calm", **values):
    names = {p["name"] for p in json.loads((px4 / "parameters.json").read_text())["parameters"]}
    given = {f"px4_{name}": value for name, value in (DEFAULTS | SWITCHES | values).items() if name in names}
    config = configured(scenario=scenario, vehicle=f"{plant}-guess" if plant else "reference", plant=plant, **given)
    return owner.plug_in(config, Target(px4=px4))


@pytest.mark.px4
@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_first_flight_as_the_manual_tells_it(owner, px4, monkeypatch):
    answer = Learner.answer  # the fit takes wall time, so the simulated clock must stand still for it
    monkeypatch.setattr(Learner, "answer", lambda learner, _: answer(learner, 600.0))
    board, guess, tuned = (
        on_px4(owner, px4, "hobby", "field"),
        ("--vehicle", "hobby-guess"),
        ("--vehicle", "tuned.yaml"),
    )
    assert owner.complaints(*guess)["COM_OF_LOSS_T"] == "failed"
    owner.run("params", "apply", *guess, typing="yes\n")
    owner.run("actuators", *guess, "--duration-s", "0.3", typing="yes\n" * 7)
    assert "All outputs move" in owner.said
    assert set(owner.complaints("hover", *guess)) <= {"EKF2_GPS_DELAY", "SENS_GPS0_DELAY", "stability", "vehicle file"}
    assert owner.run("autotune", *guess, "--write", "tuned.yaml", "--json", typing="yes\n")["outcome"] == "completed"
    owner.run("params", "apply", *tuned, typing="yes\n")
    flight = owner.run("fly", "hover", *NEAR, *tuned, "--json", typing="yes\n")
    assert flight["outcome"] == "completed"
    assert flight["d_ave_m"] < 0.1

    def push_the_stick():
        north_m = owner.simulation.truth().position_ned_m[0]
        board.sticks = {3: 0, 1: min(max(north_m - 12, 0), 0.6)}

    board.each_poll = push_the_stick
    flight = owner.run("fly", "square", *tuned, "--json", typing="yes\n")
    assert "switched to Position" in flight["reason"]
    assert not owner.simulation.truth().crashed


@pytest.mark.px4
def test_px4_lands_on_its_battery_after_we_have_exited(owner, px4):
    # Its simulated battery never reads under 11%.
    board = on_px4(owner, px4, SIM_BAT_DRAIN=25, SIM_BAT_MIN_PCT=0, COM_FLTT_LOW_ACT=1, BAT_CRIT_THR=0.14)
    owner.apply()
    assert not owner.run("fly", "hover", *NEAR, "--set", "finish=hold", "--real-aircraft", "--json")["disarmed"]
    until_s = board.now_s() + 70
    while owner.simulation.truth().armed and board.now_s() < until_s:
        board.receive(1.0)
    truth = owner.simulation.truth()
    assert not (truth.armed)
    assert truth.touchdown_m_s < 1.5


@pytest.mark.px4
def test_a_mode_slot_is_the_one_that_px4_selects(owner, px4):
    modes = [Mode.MANUAL, Mode.ALTITUDE, Mode.STABILIZED] * 2
    board = on_px4(owner, px4, **{f"COM_FLTMODE{slot}": number for slot, number in enumerate([0, 1, 8] * 2, 1)})
    link = owner.simulation.link
    link.port = board
    link.pause(5)
    for position in (1, -0.8, -0.76, -0.46, -0.41, -0.12, -0.06, 0.24, 0.3, 0.59, 0.64, -1):
        board.sticks = {5: position}
        link.pause(1)
        link.await_status(lambda: True, 1)
        assert position == 1 or link.telemetry.mode is modes[mode_slot(position)], position


@pytest.mark.px4
def test_px4s_own_fence_holds(owner, px4):
    on_px4(owner, px4, GF_ACTION=0)
    owner.apply("--set", "px4_fence_radius_m=8")
    flight = owner.run("fly", "square", "--real-aircraft", "--json")
    assert "switched to Land" in flight["reason"]
    assert flight["max_distance_m"] < 14


def test_serve_offers_a_real_aircraft_nothing_without_the_users_word(owner):
    owner.plug_in()
    owner.apply()
    with pytest.raises(RefusedError, match="Pass --real-aircraft"):
        owner.run("serve", typing="no\n")
    assert "we will fly it whenever it is armed in Offboard" in owner.asked
    assert not owner.simulation.port.autopilot.offboard_alive


def test_under_serve_the_warning_of_no_transmitter_follows_its_switch(owner):
    board = owner.plug_in()
    owner.apply()
    board.sticks, config = None, configured()
    with open_target(config, Target(connect="/dev/board")) as opened:
        opened.link.pause(1.0)
        checked = preflight(opened.link, config.vehicle, None, config.law, config.route)
        for sticks in (None, {}, None):
            board.sticks = sticks
            StillReady(checked, opened.link).insist_for_a_while()
            assert ("transmitter" in [check.name for check in checked.warnings]) == (sticks is None)
