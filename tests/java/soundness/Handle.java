// A resource that counts how many of its kind are open.
public class Handle implements AutoCloseable {
    static int openCount;
    private boolean isOpen = true;

    public static class Closed extends RuntimeException {
    }

    public Handle() {
        openCount++;
    }

    public void use() {
        if (!isOpen) throw new Closed();
    }

    @Override
    public void close() {
        if (isOpen) openCount--;
        isOpen = false;
    }
}
