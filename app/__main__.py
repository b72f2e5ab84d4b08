import gc


def main() -> None:
    """Starting makes a million objects that stay. Searching them for garbage is a third of its time."""
    gc.set_threshold(5_000_000)
    from app import cli

    gc.freeze()  # nor are they searched at exit
    cli.main()


if __name__ == "__main__":
    main()
