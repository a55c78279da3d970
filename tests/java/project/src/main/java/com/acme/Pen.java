package com.acme;

// A library with a protocol of the user's.
public interface Pen {
    Pen indent();

    Pen indent(String label);

    void outdent(int levels);

    boolean tryOpen();

    void write(String text);

    void dispose();

    int depth();

    static Pen plain() {
        throw new UnsupportedOperationException();
    }

    interface Fancy extends Pen {
        @Override
        Fancy indent();

        void flourish();
    }
}
