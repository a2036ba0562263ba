"""`python -m hushcount`."""

from hushcount.cli import main

if __name__ == "__main__":
    main()
