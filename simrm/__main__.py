from simrm.cli import main

main()
