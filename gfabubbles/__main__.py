from gfabubbles.cli import main

main(prog_name="gfabubbles")
