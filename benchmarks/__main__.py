from benchmarks.jobs import main

if __name__ == "__main__":
    main()
