"""`python -m simbench` is the command `simbench`."""

from simbench.cli.app import main

if __name__ == "__main__":
    main()
