"""``python -m suffstat`` is the ``suffstat`` command."""

from suffstat.cli import main

if __name__ == "__main__":
    main()
