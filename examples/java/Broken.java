class Broken {
    int count = ;

    void run() {
        print(1 2);
        count++;
        if (count > ) { stop(); } else { go(); }
    }

    void stop() {}
}
