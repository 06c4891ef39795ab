from medsort.hidden_packages import explaining_hidden_packages

if __name__ == "__main__":
    with explaining_hidden_packages():  # `python -m` looks in the working directory first
        from medsort.cli import main

        main()
