from coaxial_ctrl.cli import main

main()
