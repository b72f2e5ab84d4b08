import gc


def main() -> None:
    """Starting makes a million objects that stay, and looking through them for garbage took a third of the
    time.
    """
    gc.set_threshold(5_000_000)
    from app import cli

    cli.main()


if __name__ == "__main__":
    main()
