"""Lets ``python -m emstudy`` stand for the command."""

from emstudy.cli import main

if __name__ == "__main__":
    main()
