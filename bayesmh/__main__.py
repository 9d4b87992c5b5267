"""`python -m bayesmh`, for where the `bayesmh` command is not on the path."""

from bayesmh.cli import main

if __name__ == "__main__":
    main(prog_name="bayesmh")
