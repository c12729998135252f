"""A serial port that another program wants too, and one that a Raspberry Pi has other uses for."""

import contextlib
import fcntl
import os
import termios
from pathlib import Path

import pytest
from bench_rig import Socket
from serial_ports import is_exclusive
from support import configured

from coaxial_base.errors import LinkError, RefusedError
from coaxial_base.mavlink import ports
from coaxial_base.mavlink.connect import silence_cure
from coaxial_base.mavlink.messages import encoder
from coaxial_base.mavlink.ports import ClosedError, SerialPort
from coaxial_base.mavlink.raspberry_pi import uart_cure
from coaxial_ctrl.launch.simulation import hil_vehicle
from sim_bridge.transports.hitl.diagnosis import Diagnosis
from sim_bridge.transports.hitl.process import HitlProcess


def opened(cable):
    return contextlib.closing(SerialPort(str(cable.path), 921600))


def test_the_port_is_exclusive_for_as_long_as_we_hold_it():
    with opened(cable := Socket("board")):
        assert is_exclusive(cable)
        with pytest.raises(LinkError, match="busy"):
            opened(cable)
        assert is_exclusive(cable)
    assert not is_exclusive(cable)


def test_the_hitl_bridge_gives_it_back_too():
    cable, config = Socket("board"), configured()
    with contextlib.closing(HitlProcess(str(cable.path), lambda: hil_vehicle(config), lambda _: None)):
        assert ports.readable(cable.far, 20)
        assert is_exclusive(cable)
    assert not is_exclusive(cable)


def test_a_port_that_qgroundcontrol_holds_is_left_as_it_is_even_by_root():
    cable = Socket("board")
    fcntl.ioctl(cable._near, termios.TIOCEXCL)
    settings = termios.tcgetattr(cable._near)
    with pytest.raises(LinkError, match=r"busy.*AutoConnect"):
        opened(cable)
    assert (is_exclusive(cable), termios.tcgetattr(cable._near)) == (True, settings)


def test_bytes_that_another_reader_took_are_no_unplugging(monkeypatch):
    cable, readable = Socket("board"), ports.readable

    def robbed(file, timeout_s):
        if ready := readable(file, timeout_s):
            os.read(cable._near, 100)
        return ready

    with opened(cable) as port:
        with monkeypatch.context() as patch:
            patch.setattr(ports, "readable", robbed)
            cable.write(b"lost")
            assert port.receive(20) == b""
        cable.write(b"next")
        assert port.receive(20) == b"next"
        cable.unplug()
        with pytest.raises(ClosedError, match="unplugged"):
            port.receive(20)


def computer(model, devices, console):
    """Its root folder. `devices` has each name under /dev, with where it points."""
    for name, text in (("proc/device-tree/model", model + "\0"), ("sys/class/tty/console/active", console)):
        Path(name).parent.mkdir(parents=True)
        Path(name).write_text(text)
    Path("dev").mkdir()
    for name, target in devices.items():
        Path("dev", name).symlink_to(target) if target else Path("dev", name).touch()
    return Path.cwd()


FOUR, FIVE = "Raspberry Pi 4 Model B Rev 1.5", "Raspberry Pi 5 Model B Rev 1.0"
STOCK = {"ttyAMA0": None, "serial1": "ttyAMA0"}
MINI = {"ttyS0": None, "serial0": "ttyS0"}
FREED = {"ttyAMA0": None, "serial0": "ttyAMA0"}


@pytest.mark.parametrize(
    ("model", "devices", "console", "device", "named"),
    [
        (FOUR, STOCK, "tty1", "ttyAMA0", ["Bluetooth's", "disable-bt"]),
        (FOUR, MINI, "tty1", "ttyAMA0", ["Bluetooth's", "disable-bt"]),
        (FOUR, STOCK, "tty1", "serial0", ["switched off", "enable_uart=1"]),
        (FOUR, STOCK | MINI, "ttyS0 tty1", "serial0", ["mini UART", "disable-bt", "raspi-config"]),
        (FOUR, FREED, "ttyAMA0 tty1", "serial0", ["login shell", "raspi-config"]),
        (FIVE, {"ttyAMA10": None, "serial0": "ttyAMA10"}, "ttyAMA10", "serial0", ["debug socket", "uart0-pi5"]),
        (FIVE, {}, "tty1", "ttyAMA0", ["switched off", "uart0-pi5"]),
        (FOUR, FREED, "tty1", "serial0", []),
        (FOUR, STOCK, "tty1", "ttyUSB0", []),
        ("NVIDIA Jetson Orin Nano", MINI, "ttyS0", "ttyS0", []),
    ],
)
def test_what_a_raspberry_pi_does_with_the_uart_is_named(model, devices, console, device, named):
    root = computer(model, devices, console)
    cure = uart_cure(str(root / "dev" / device), root)
    assert [word for word in named if word not in cure] == []
    assert bool(cure) == bool(named)


def test_each_way_that_such_a_port_fails_says_so(monkeypatch):
    monkeypatch.setattr(uart_cure, "__defaults__", (Path.cwd(),))  # as in a container, which hides the model
    device = str(Path("serial0").absolute())
    with pytest.raises(LinkError, match=r"does not exist.*enable_uart=1"):
        SerialPort(device, 921600)
    for garbled in (False, True):
        assert "disable-bt" in silence_cure(f"{device},921600", garbled)
        assert "Raspberry" not in silence_cure("/dev/ttyUSB0", garbled)
        with pytest.raises(RefusedError, match="login shell"):
            Diagnosis(device, encoder(lambda _: None, 1, 1), 0.0, 1.0, False).update(10.0, 1000 * garbled)
