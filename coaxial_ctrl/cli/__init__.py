"""The `coaxial` command: one thin module for each subcommand.

They import the work inside their functions, so that `--help` stays quick.
"""


def main() -> None:
    from coaxial_ctrl.cli.app import run

    run()
