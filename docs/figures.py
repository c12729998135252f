"""The manual's measured figures as Markdown, from results.json, which benchmarks/measure.py writes."""

import json
from collections import defaultdict
from pathlib import Path
from statistics import median

DATA = json.loads(Path(__file__).with_name("results.json").read_text())
PARTS = DATA["parts"]
_TIMED_ON = sorted({DATA["measured"][part]["machine"] for part in ("loop", "headless", "soak")})
_COMMITS = sorted({how["commit"] for how in DATA["measured"].values()})
AIRCRAFT = {
    "coax-measured": "The CoaX, fitted to real flights",
    "hobby": "Slow hobby servos",
    "stiff": "A stiff hub with three servos",
    "jsbsim:hobby": "Hobby servos, on JSBSim's physics",
}
ENDINGS = "finished", "ended early", "failed"
_PROBLEMS = {
    "tilted": "tilted far",
    "touched down": "touched down hard",
    "completed": "missed a waypoint",
    "landed": "landed far away",
    "raised": "raised an alarm",
}
_HEADLINE = {
    "indi-sync": "Synchronised INDI (`indi-sync`)",
    "indi": "IGM: the paper's law, with a lead",
    "default PX4": "PX4, default gains",
    "best PX4": "PX4, best gains of a search",
}
_COLUMNS = {
    "d_ave_m": ("d_ave (m)", ".3f"),
    "d_max_m": ("Worst (m)", ".2f"),
    "servo_activity_1_s": ("Servo (1/s)", ".1f"),
    "flight_s": ("Time (s)", ".0f"),
}


def table(head, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [head, ["---"] * len(head), *rows])


def _cell(value, form):
    return "-" if value is None else f"{value:{form}}"


def _flights(rows, names, *keys, good="Completed"):
    head = [*map(str.capitalize, names), good, *(_COLUMNS[key][0] for key in keys)]

    def cells(row):
        figures = [_cell(row[key], _COLUMNS[key][1]) for key in keys]
        return [*(row[name] for name in names), f"{row['good']} of {row['flights']}", *figures]

    return table(head, map(cells, rows))


def _square_rows():
    rows = [*PARTS["shipped"]["rows"], *PARTS["best-px4"]["rows"]]
    return {(row["aircraft"], row["controller"]): row for row in rows}


def _square():
    found = _square_rows()
    rows = [found[aircraft, name] | {"aircraft": f"`{aircraft}`"} for aircraft in AIRCRAFT for name in _HEADLINE]
    return _flights(rows, ("aircraft", "controller"), *_COLUMNS)


def _headline():
    found = _square_rows()

    def cell(row):
        finished = f"finishes {row['good']} of {row['flights']}"
        return f"{100 * row['d_ave_m']:.1f} cm" if row["good"] == row["flights"] else finished

    cells = [[title, *(cell(found[aircraft, name]) for name in _HEADLINE)] for aircraft, title in AIRCRAFT.items()]
    return table(["Aircraft", *_HEADLINE.values()], cells)


def _spread_m(row, form):
    return [f"{which(row['each_d_ave_m']):{form}}" for which in (min, median, max)]


def _park(part):
    def cells(row):
        completed = f"{row['good']} of {row['flights']}"
        return [row["controller"], completed, *_spread_m(row, ".2f"), f"{row['d_ave_estimate_m']:.2f}"]

    head = ["Controller", "Completed", "Least d_ave (m)", "Median", "Most", "Mean, by the estimate"]
    return table(head, map(cells, part["rows"]))


def _paper(part):
    claims = part["claims"]
    rows = [[c["figure"], c["claim"], c["paper"], c["ours"]] for c in claims if not c["holds"]]
    ratio = [c["ours"] for c in claims if "58.3%" in c["claim"]][-1].rpartition(" ")[2]
    text = f"With feed-forward off, INDI's error on PX4 is {ratio} of NDI's, where the paper has 58.3%. "
    text += f"Of the {len(claims)} claims\nwith `--px4`, these {len(rows)} do not hold for our assumed vehicle:"
    return f"{text}\n\n{table(['Figures', 'Claim', 'The paper', 'Ours'], rows)}"


def _fast(part):
    builds = list(dict.fromkeys(build for row in part["rows"] for build in row["error_rms_m"]))
    rows = []
    for weather in dict.fromkeys(row["weather"] for row in part["rows"]):
        tunes = [row for row in part["rows"] if row["weather"] == weather]
        errors = (", ".join(_cell(tune["error_rms_m"].get(build), ".3f") for tune in tunes) for build in builds)
        rows.append([f"`{weather}`", *errors])
    head = ["Tuned in", *(f"RMS error on {build} (m)" for build in builds)]
    return f"{table(head, rows)}\n\nPX4's own controller has {part['px4_error_rms_m']:.2f} m on the same trajectory."


def _fleet_figures(p):
    failures = "; ".join(f"{name}: `{cause}`" for name, cause in p["failures"].items())
    return {
        "Autotune completed": f"{p['tuned']} of {p['aircraft']}" + f" (not {failures})" * bool(failures),
        "It then finished the square within 0.25 of PX4's d_ave": f"{p['within']} of {p['aircraft']}",
        "Our d_ave over PX4's: the median and the worst": f"{p['median_ratio']:.2f} and {p['worst_ratio']:.2f}",
        "PX4's own controller did not finish": p["px4_unfinished"],
        "Our flights that crashed, and that left the fence": f"{p['crashed']} and {p['left_fence']}",
        "Stated intervals that hold the true value": f"{p['intervals_held']} of {p['intervals']}",
        "Flybars that were missed, or reported where there is none": p["flybars_wrong"],
    }


def _fleet(part):
    columns = [_fleet_figures(figures) for figures in part.values()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return table(["Figure", *(f"Tuned in {weather}" for weather in part)], rows)


def _limits(part):
    def cells(row):
        pairs = [f"{stated:.1f} / {row['flown'][key]:.3g}" for key, stated in row["stated"].items()]
        return [f"`{row['aircraft']}`", *pairs, row["px4_wind_m_s"]]

    head = ["Aircraft", *(f"{name}, stated / flown" for name in ("Climb", "Airspeed", "Wind")), "PX4's own wind"]
    return table(head, map(cells, part["rows"]))


def _failures(part):
    """By how they failed; the data file has each trial."""
    groups = defaultdict(list)
    for failure in part["failures"]:
        groups[_in_words(failure["problems"][0])].append(failure)

    def cells(how, failures):
        kinds = sorted({f"`{kind}`" for failure in failures for kind in failure["faults"]})
        return [how, len(failures), sum(bool(f["px4_problems"]) for f in failures), *[", ".join(kinds)] * has_faults]

    has_faults = any(failure["faults"] for failure in part["failures"])
    head = ["How it failed", "Trials", "PX4's own failed too", *["Faults"] * has_faults]
    return table(head, (cells(*group) for group in sorted(groups.items()))) * bool(groups)


def _in_words(problem):
    return next((words for start, words in _PROBLEMS.items() if problem.startswith(start)), problem)


def _total(part, ending):
    return sum(counts.get(ending, 0) for counts in part["kinds"].values())


def _dryden(part):
    text = f"Of {part['trials']} flights on {part['aircraft']} aircraft, {_total(part, 'finished')} finished safely"
    text += f", and {part['crashed'] or 'none'} crashed."
    if untuned := part.get("untuned"):
        endings = ", ".join(f"{outcome} (`{cause}`)" for outcome, cause in untuned.values())
        text += f"\nAircraft whose autotune did not complete are left out. That was {len(untuned)}: {endings}."
    return f"{text}\n\n{_failures(part)}".strip()


def _faults(part):
    groups = {kind if " " in kind else f"`{kind}`": counts for kind, counts in part["kinds"].items()}
    groups["**all**"] = {ending: f"**{_total(part, ending)}**" for ending in ENDINGS}
    groups |= {f"struck in phase `{phase}`": counts for phase, counts in sorted(part["phases"].items())}
    groups |= {f"with {hardship}": counts for hardship, counts in sorted(part["hardships"].items())}
    rows = [[name, *(counts.get(ending, 0) for ending in ENDINGS)] for name, counts in groups.items()]
    counts = table(["Trials", "Finished", "Ended early, and safely", "Failed"], rows)
    crashes = f"Of these {part['trials']:,} trials, {part['crashed'] or 'none'} crashed."
    return f"{counts}\n\n{crashes}\n\n{_failures(part)}".strip()


def _instability(p):
    text = f"Of {p['flights']} flights, {p['finished']} finished, and {p['early']} were ended under 30 degrees of tilt."
    rows = [[*late["case"], late["outcome"], f"{late['max_tilt_deg']:.0f}"] for late in p["late"]]
    others = table(["Aircraft", "Scenario", "Change", "Outcome", "Most tilt (deg)"], rows)
    return text + f" These are the others.\n\n{others}" * bool(rows)


def _by_build(part, columns):
    rows = [[r["build"], r["flight"], *(f"{r[key]:{form}}" for key, form in columns.values())] for r in part["rows"]]
    return table(["Build", "Flight", *columns], rows)


def _loop(part):
    times = {f"{name.capitalize()} (us)": (f"{name}_us", ".1f") for name in ("floor", "step", "tick")}
    return _by_build(part, times | {"Tick / floor": ("ratio", ".2f")})


def _headless(part):
    columns = {"RotorPy (times real time)": ("rotorpy", ".2f"), "Ours": ("ours", ".0f"), "Ratio": ("ratio", ".0f")}
    return _by_build(part, columns)


def _soak(part):
    (p,) = part["rows"]
    rows = [
        ["Outcome", f"{p['outcome']}, after {p['flight_s']:.0f} s of flight in {p['wall_s']:.0f} s"],
        ["Samples missed", f"{p['missed_samples']} of {p['samples'] + p['missed_samples']:,}"],
        ["From a sample to its setpoint: median, 99%", f"{p['tick_us_p50']:.0f} us, {p['tick_us_p99']:.0f} us"],
        ["The worst of those, and the longest gap", f"{p['worst_ms']:.1f} ms, {p['longest_gap_ms']:.0f} ms"],
        ["Memory of the companion and its view", f"{min(p['memory_mb']):.0f} to {max(p['memory_mb']):.0f} MB"],
        ["Growth of the logs", f"{60 * p['log_mb'] / p['flight_s']:.0f} MB a minute"],
    ]
    return table(["Figure", "Result"], rows)


def _real_coax(part):
    rows = [[f"`{name}`", *(f"{r2:.0%}" for r2 in both)] for name, both in part["r_squared"].items()]
    head = [f"Variance explained in {part['flights']} flights, {part['duration_s']:.0f} s", "Roll rate", "Pitch rate"]
    return table(head, rows)


def _jsbsim(part):
    return table(["Load", "Ours", "JSBSim"], [[name, *(f"{x:#.3g}" for x in both)] for name, both in part.items()])


def _bullets():
    """The README's."""
    fleet, fast, dryden, faults = (PARTS[name] for name in ("fleet", "fast", "dryden", "faults"))
    ours, px4 = ("{1} m ({0} to {2})".format(*_spread_m(row, ".1f")) for row in PARTS["park"]["rows"])
    yield (
        f"- **With an ordinary GPS**, whose drift sets the error, the median of {PARTS['park']['rows'][0]['flights']} "
        f"seeds is {ours}.\n  PX4's own controller has {px4}."
    )
    count = f"{fleet['calm air']['within']} of {fleet['calm air']['aircraft']} random aircraft"
    yield (
        f"- **From the mass and size alone**, {count} were learnt in calm air, and then had at most a quarter of\n"
        "  the error of PX4's own controller in wind. This too is with a GPS good to 1 cm."
    )
    worst_m = max(m for row in fast["rows"] if row["weather"] == "calm" for m in row["error_rms_m"].values())
    yield (
        f"- **At 10 m/s and 45 degrees of tilt** it stays within {100 * worst_m:.1f} cm RMS of a timed trajectory, "
        f"where PX4's own\n  controller has {fast['px4_error_rms_m']:.1f} m. That needs motion capture, and no GPS."
    )
    count = f"{_total(dryden, 'finished')} of {dryden['trials']} flights finished safely"
    count += f" and {dryden['crashed'] or 'none'} crashed"
    yield f"- **In a wind of 7.7 m/s with gusts to 12**, {count}, with a GPS good to 1 cm."
    count = f"{_total(faults, 'finished')} finished, {_total(faults, 'ended early')} ended early and safely"
    count += f", and {_total(faults, 'failed')} ended badly"
    yield (
        f"- **Of {faults['trials']:,} flights with random faults**, {count}.\n"
        f"  {faults['crashed'] or 'None'} of them crashed. The flights had an ordinary GPS or motion capture."
    )


_RENDERERS = {
    "real-coax": _real_coax,
    "jsbsim": _jsbsim,
    "park": _park,
    "ideal": lambda part: _flights(part["rows"], ("controller",), *_COLUMNS),
    "paper": _paper,
    "fast": _fast,
    "fleet": _fleet,
    "at-the-limit": lambda part: _flights(
        part["rows"], ("flight", "controller"), "d_ave_m", "d_max_m", "flight_s", good="Finished safely"
    ),
    "limits": _limits,
    "dryden": _dryden,
    "instability": _instability,
    "faults": _faults,
    "loop": _loop,
    "headless": _headless,
    "soak": _soak,
}
FIGURES = {part: render(PARTS[part]) for part, render in _RENDERERS.items()}
FIGURES |= {"square": _square(), "headline": _headline(), "bullets": "\n".join(_bullets())}
FIGURES["source"] = (
    f"The figures are of {' and '.join(_COMMITS)}, on {DATA['autopilot']}.\n"
    f"The data file has each part's commit and first seed. The timed parts ran on {' and on '.join(_TIMED_ON)}."
)
