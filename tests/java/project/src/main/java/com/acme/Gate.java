package com.acme;

import java.util.concurrent.locks.Lock;

public class Gate {
    int passed;

    public void pass(Lock lock, int count) {
        lock.lock();
        if (count < 0) {
            return;
        }
        passed += count;
        lock.unlock();
    }
}
