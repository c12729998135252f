"""Preflight, parameters, and what protects a real aircraft."""

from pathlib import Path

import pytest
from support import SHORT, Meddler, coaxial, coaxial_json, configured, edited, fly_meddled, raw

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.mavlink.messages import mav, unpack_event
from coaxial_base.px4.params_file import read_params
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.bench.parameter_changes import apply, differences, saved_table
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.link.parameters import read_parameters

TRANSMITTER = {"px4_COM_RC_IN_MODE": 0}


def as_aircraft(meddler, version=0x010F04FF):
    """The built-in autopilot, dressed as PX4 on a board."""

    def change(m):
        if m.get_type() == "AUTOPILOT_VERSION":
            return edited(m, uid2=bytes(range(18)), uid=12345, flight_sw_version=version)
        return edited(m, autopilot=mav.MAV_AUTOPILOT_PX4) if m.get_type() == "HEARTBEAT" else raw(m)

    meddler.change = change
    values = meddler.opened.port.autopilot.parameters
    values |= {p.name: p.value for p in parameters_for(configured(route="direct"), Platform.AIRCRAFT)} | values
    values["PWM_MAIN_FUNC5"] = 101
    meddler.opened.link.await_status(lambda: True, 1.0)


def refusal(config, meddle=lambda _: None, target=None, **options):
    """The message, having made sure that nothing tried to arm."""
    meddlers = []
    with pytest.raises(RefusedError) as caught:
        fly_meddled(config, target or Target(), lambda m: (meddlers.append(m), meddle(m)), **options)
    commands = [m.command for _, m in meddlers[0].sent if m.get_type() == "COMMAND_LONG"]
    assert mav.MAV_CMD_COMPONENT_ARM_DISARM not in commands
    assert not meddlers[0].setpoint_times_s()
    return str(caught.value)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"px4_MC_ROLLRATE_D": 0.003},
            "MC_ROLLRATE_D: is 0.003, needs 0 (would add to the wanted torque). Run `coaxial params apply`",
        ),
        ({"px4_COM_OF_LOSS_T": 1}, "COM_OF_LOSS_T: is 1"),
        ({"px4_COM_OBL_RC_ACT": 0}, "COM_OBL_RC_ACT: is 0, needs 4"),
        ({"px4_COM_OBL_RC_ACT": 4, "route": "direct"}, "stop the motors). Run `coaxial params apply --route direct`"),
        ({"px4_THR_MDL_FAC": 0.3}, "THR_MDL_FAC"),
        ({"k_delta": 0.6}, "is unstable. Run `coaxial tune"),
        ({"link_delay_ms": 60, "law": "indi-sync"}, "at 66.0 ms of delay"),
        ({"link_delay_ms": 100}, "round trip: 100.0 ms"),
        ({"link_delay_ms": 20, "delay_ms": 5}, "measured 26 ms, but the vehicle file says 5"),
        ({"link_loss": 0.3}, "IMU stream: 1"),
        ({"fence": {"radius_m": 25}}, "waypoint 2 is outside"),
    ],
)
def test_preflight_refuses(settings, message):
    assert message in refusal(configured(**settings))


def test_preflight_refuses_a_sick_estimator_old_firmware_and_two_autopilots():
    def swap(kind, change):
        return lambda meddler: setattr(meddler, "change", lambda m: change(m) if m.get_type() == kind else raw(m))

    assert "no valid velocity" in refusal(configured(), swap("ESTIMATOR_STATUS", lambda m: edited(m, flags=1)))
    assert "battery: 22%" in refusal(configured(), swap("SYS_STATUS", lambda m: edited(m, battery_remaining=22)))
    assert "--system" in refusal(configured(), swap("HEARTBEAT", lambda m: raw(m) + edited(m, system=2)))
    assert "Flash PX4 v1.15" in refusal(configured(), lambda m: as_aircraft(m, version=0x010E03FF))


def test_constant_position_fails_preflight_only_without_aiding():
    """Newer PX4 says it whenever it is at rest, and indoors has no absolute position either."""

    def indoors(cleared):
        def change(m):
            if m.get_type() != "ESTIMATOR_STATUS":
                return raw(m)
            return edited(m, flags=(m.flags | mav.ESTIMATOR_CONST_POS_MODE) & ~mav.ESTIMATOR_POS_HORIZ_ABS & ~cleared)

        return lambda meddler: setattr(meddler, "change", change)

    assert fly_meddled(configured(**SHORT), meddle=indoors(0))[0].outcome == "completed"
    assert "no valid" in refusal(configured(), indoors(mav.ESTIMATOR_PRED_POS_HORIZ_REL))


def test_px4s_own_rate_gain_is_read_and_used(target):
    summary, _ = fly_meddled(configured(scenario="paper-wind", law="ndi", px4_MC_PITCHRATE_K=0.6, **SHORT), target)
    plain, _ = fly_meddled(configured(scenario="paper-wind", law="ndi", **SHORT), target)
    assert summary.d_max_m == pytest.approx(plain.d_max_m, rel=0.1, abs=0.03)


@pytest.mark.px4
def test_preflight_shows_px4s_own_reason(px4):
    message = refusal(configured(px4_COM_ARM_MIS_REQ=1), target=Target(px4=px4))
    assert "PX4's own checks" in message
    assert "mission" in message


@pytest.mark.px4
@pytest.mark.parametrize("lost", ["events", "FILE_TRANSFER_PROTOCOL"])
def test_a_report_that_went_missing_is_asked_for_again(px4, lost):
    def meddle(meddler):
        def change(m):
            if not (unpack_event(m) if lost == "events" else m.get_type() == lost):
                return raw(m)
            commands = [getattr(sent, "command", 0) for _, sent in meddler.sent]
            return raw(m) * (commands.count(mav.MAV_CMD_RUN_PREARM_CHECKS) > 1)

        meddler.change = change

    assert "mission" in refusal(configured(px4_COM_ARM_MIS_REQ=1), meddle, Target(px4=px4))


def test_a_real_aircraft_is_armed_only_on_the_users_word():
    config = configured(**TRANSMITTER, **SHORT)
    assert "--real-aircraft" in refusal(config, as_aircraft)
    summary, _ = fly_meddled(config, meddle=as_aircraft, confirm=lambda warning: "REAL AIRCRAFT" in warning)
    assert (summary.outcome, summary.autopilot) == ("completed", "PX4 v1.15.4")


def test_a_vehicle_that_was_armed_while_the_user_was_asked_is_left_alone():
    meddlers = []

    def confirm(_):
        meddlers[0].opened.port.autopilot.arm()
        return True

    with pytest.raises(RefusedError, match="armed already"):
        fly_meddled(configured(**TRANSMITTER), meddle=lambda m: (meddlers.append(m), as_aircraft(m)), confirm=confirm)
    assert meddlers[0].modes_asked() == meddlers[0].setpoint_times_s() == []


FAR = {
    "home": {"latitude_deg": 1, "longitude_deg": 1},
    "waypoints": [{"latitude_deg": 1.01, "longitude_deg": 1, "altitude_m": 5}],
}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"route": "direct", **TRANSMITTER}, "--accept-no-rescue"),
        ({"k_delta": 0.6, **TRANSMITTER}, "unstable"),
        ({"link_delay_ms": 5, **TRANSMITTER}, "would impair its link"),
        ({**FAR, **TRANSMITTER}, "first waypoint is 1,112 m away"),
        ({}, "no pilot can take over"),
    ],
)
def test_that_word_is_not_enough_for(settings, message):
    assert message in refusal(configured(**settings), as_aircraft, confirm=lambda _: True, allow_unstable=True)


def test_parameters_are_saved_applied_and_restored(target):
    wrong = {"MC_ROLLRATE_D": pytest.approx(0.003), "COM_OBL_RC_ACT": 2}
    with open_target(configured(px4_MC_ROLLRATE_D=0.003, px4_COM_OBL_RC_ACT=2), target) as opened:
        link, identity = opened.link, identify(opened.link)
        table = parameters_for(configured(), identity.platform)
        changes = differences(link, table, identity.version)
        assert {change.name: change.actual for change in changes} == wrong
        backup = apply(link, identity, table, None, lambda _: False)
        assert (differences(link, table, identity.version), read_params(backup)) == ([], wrong)
        apply(link, identity, saved_table(read_params(backup)), None, lambda _: False)
        assert read_parameters(link, wrong) == wrong


@pytest.mark.parametrize(
    ("wanted", "armed", "confirmed", "backup", "message"),
    [
        ({"COM_OF_LOSS_T": 0.2}, True, True, "old.params", "armed"),
        ({"COM_OF_LOSS_T": 0.2}, False, False, "old.params", "--real-aircraft"),
        ({"COM_OF_LOSS_T": 0.2}, False, True, "no/such/folder", "cannot be written"),
        ({"COM_OF_LOSS_T": 0.2, "COM_RC_IN_MODE": 4}, False, True, "old.params", "only a simulation"),
        ({"COM_OF_LOSS_T": 0.2, "NO_SUCH": 1}, False, True, "old.params", "lacks NO_SUCH"),
    ],
)
def test_nothing_is_written_when(wanted, armed, confirmed, backup, message):
    with open_target(configured(**TRANSMITTER), Target()) as opened:
        meddler = Meddler(opened)
        as_aircraft(meddler)
        changes, identity = saved_table(wanted), identify(opened.link)
        if armed:
            opened.port.autopilot.arm()
        with pytest.raises((RefusedError, InputError), match=message):
            apply(opened.link, identity, changes, Path(backup), lambda _: confirmed)
    assert "PARAM_SET" not in [m.get_type() for _, m in meddler.sent]


def test_an_aircrafts_table_has_nothing_of_the_simulation():
    names = {use: {p.name for p in parameters_for(configured(), use)} for use in Platform}
    assert {"COM_RC_IN_MODE", "EKF2_GPS_DELAY", "SYS_HITL", "HIL_ACT_FUNC1"} <= names[Platform.HITL]
    assert not names[Platform.AIRCRAFT] & {"COM_RC_IN_MODE", "EKF2_GPS_DELAY", "SYS_HITL", "SDLOG_MODE", "RC_MAP_ROLL"}


def test_export():
    coaxial("params", "export", "large.params", "--vehicle", "large")
    values = read_params(Path("large.params"))
    assert (values["CA_SP0_COUNT"], values["CA_SP0_ANG2"], values["PWM_MAIN_FUNC5"]) == (3, 300.0, 203)
    script = coaxial("params", "export", "--format", "airframe", "--set", 'vehicle.name="x\\nreboot"').stdout
    assert "param set-default CA_AIRFRAME 12" in script
    assert "\nreboot" not in script


def test_a_bad_params_file_is_named():
    Path("a.params").write_text("# saved\n1\t1\tCOM_OF_LOSS_T\t0,1\t9\n")
    with pytest.raises(InputError, match=r"a\.params:2: '0,1' has a decimal comma"):
        read_params(Path("a.params"))


@pytest.mark.slow
def test_the_commands_report_it():
    assert coaxial_json("preflight", "square")["outcome"] == "passed"
    checks = coaxial_json("preflight", "--set", "px4.CA_AIRFRAME=0", status=3)["checks"]
    assert [check["name"] for check in checks if check["level"] == "failed"] == ["CA_AIRFRAME"]
    assert coaxial_json("params")["differences"] == []
