"""The simulated CoaX beside real flights: the same cyclic goes in, and the roll and pitch rates are compared.

python benchmarks/real_coax.py FOLDER [--plot FILE.png]

FOLDER has one CSV for each flight, with the columns t_s, u_roll, u_pitch, p and q first. The published ones come from
the bags of redbaron148/siue_coax_dev (BSD). One unit of input is taken as full cyclic, and the air as still.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from coaxial_base.units import ZERO
from coaxial_ctrl.launch.configuration import load_configuration
from sim_bridge.physics.aircraft import Coaxial
from sim_bridge.physics.rigid_body import angular_acceleration_rad_s2, moved

AIRCRAFT = "coax", "coax-measured"
STEP_S, SPOOL_UP_S = 0.0025, 2.0
BAND_HZ = 0.3, 4.0  # trim and wind lie below, and the gyro's 27 Hz show nothing above


def read_flight(path):
    """Times, cyclic and rates, at the simulator's step. A command is held until the next."""
    rows = np.loadtxt(path, delimiter=",", usecols=range(5))
    times_s = np.arange(rows[0, 0], rows[-1, 0], STEP_S)
    cyclic = rows[np.searchsorted(rows[:, 0], times_s, side="right") - 1, 1:3]
    rates_rad_s = np.column_stack([np.interp(times_s, rows[:, 0], rows[:, column]) for column in (3, 4)])
    return times_s, cyclic - cyclic.mean(axis=0), rates_rad_s


def simulated_rates_rad_s(name, cyclic):
    config = load_configuration(vehicle=name)
    aircraft, rates_rad_s, history = Coaxial(config.vehicle, config.scenario), ZERO, []
    upper, lower = config.vehicle.hover_loads
    angles_rad = np.radians(config.vehicle.swashplate.servo_angles_deg)
    servos = np.outer(cyclic[:, 1], np.cos(angles_rad)) - np.outer(cyclic[:, 0], np.sin(angles_rad))
    for servo in [[0.0] * len(angles_rad)] * round(SPOOL_UP_S / STEP_S) + servos.tolist():
        aircraft.drive([lower, upper], servo)
        _, (roll_n_m, pitch_n_m, _) = aircraft.loads(STEP_S, ZERO, rates_rad_s, 10.0)
        turning = angular_acceleration_rad_s2(aircraft.inertia_kg_m2, rates_rad_s, (roll_n_m, pitch_n_m, 0.0))
        rates_rad_s = moved(rates_rad_s, turning, STEP_S)
        history.append(rates_rad_s[:2])
    return np.array(history[-len(cyclic) :])


def in_band(rates_rad_s):
    return sosfiltfilt(butter(2, BAND_HZ, "bandpass", fs=1 / STEP_S, output="sos"), rates_rad_s, axis=0)


def plot(path, times_s, responses):
    from matplotlib.figure import Figure

    figure = Figure((9, 5), layout="constrained")
    for axis, (axes, name) in enumerate(zip(figure.subplots(2, sharex=True), ("Roll", "Pitch"), strict=True)):
        for label, rates_rad_s in responses.items():
            axes.plot(times_s, np.degrees(rates_rad_s[:, axis]), label=label, linewidth=1)
        axes.set(ylabel=f"{name} rate (deg/s)", xlabel="Time (s)" * axis)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(responses))
    figure.savefig(path)


def _compared(folder):
    """The times of the first flight, and each flight's rates: the real ones, and those of each aircraft."""
    flights = [read_flight(path) for path in sorted(folder.glob("*.csv"))]
    if not flights:
        sys.exit(f"{folder} has no CSV file. Name the folder of the real flights.")
    rates = {"real": [in_band(rates_rad_s) for _, _, rates_rad_s in flights]}
    rates |= {name: [in_band(simulated_rates_rad_s(name, cyclic)) for _, cyclic, _ in flights] for name in AIRCRAFT}
    return flights[0][0], rates


def _figures(rates):
    real = np.vstack(rates["real"])
    explained = {name: 1 - np.var(real - np.vstack(rates[name]), axis=0) / np.var(real, axis=0) for name in AIRCRAFT}
    r_squared = {name: roll_and_pitch.tolist() for name, roll_and_pitch in explained.items()}
    return {"flights": len(rates["real"]), "duration_s": len(real) * STEP_S, "r_squared": r_squared}


def measure(bench, pool, args):
    return _figures(_compared(args.real_coax)[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, help="draw the first flight")
    args = parser.parse_args()
    times_s, rates = _compared(args.folder)
    figures = _figures(rates)
    print(f"{figures['flights']} flights, {figures['duration_s']:.0f} s.\n")
    print("| Aircraft | R squared, roll | pitch |\n|---|---|---|")
    for name, (roll, pitch) in figures["r_squared"].items():
        print(f"| `{name}` | {roll:.2f} | {pitch:.2f} |")
    if args.plot:
        plot(args.plot, times_s, {name: each[0] for name, each in rates.items()})


if __name__ == "__main__":
    main()
