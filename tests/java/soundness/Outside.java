import java.io.IOException;
import java.nio.BufferOverflowException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.InvalidMarkException;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Random;

// Unknown code. It does whatever the assumptions of a verdict allow, and notes how a run goes.
public class Outside {
    static final Random random = new Random(1);
    static final int[] EDGES = {Integer.MAX_VALUE, Integer.MIN_VALUE, Integer.MAX_VALUE - 3, 1 << 30, -1, 128, 256, 65536, -129};
    static int fuel;
    // The first exception of the run that a library or the JVM threw, and no handler of its own class caught.
    static Throwable trouble;

    public static class Stop extends RuntimeException {
        public Stop() {
            super(null, null, false, false);
        }
    }

    public static class Box {
        public ByteBuffer inner;

        public void set(ByteBuffer buffer) {
            inner = buffer;
        }

        public void flip() {
            inner.flip();
        }
    }

    public static ByteBuffer shared;

    public static void flipShared() {
        shared.flip();
    }

    public static void drain(Iterator<Integer> iterator) {
        while (iterator.hasNext()) {
            iterator.next();
            iterator.remove();
        }
    }

    public static int number() {
        return random.nextInt(6) == 0 ? EDGES[random.nextInt(EDGES.length)] : random.nextInt(14) - 3;
    }

    public static void risky() throws IOException {
        if (random.nextInt(3) == 0) throw new IOException();
    }

    public static void touch(ByteBuffer buffer) {
        buffer.limit(random.nextInt(buffer.capacity() + 1)).position(random.nextInt(buffer.limit() + 1));
    }

    public static void touch(List<Integer> list) {
        if (random.nextBoolean()) list.clear(); else list.add(1);
    }

    public static void run(Runnable callback) {
        if (random.nextBoolean()) callback.run();
    }

    // Ends a run that loops for too long.
    public static void tick() {
        if (--fuel < 0) {
            Error error = new Error();
            saw(error);
            throw error;
        }
    }

    public static void saw(Throwable thrown) {
        if (trouble == null && !(thrown instanceof Stop || thrown instanceof IOException)) trouble = thrown;
    }

    static boolean isRefusal(Throwable thrown) {
        return thrown instanceof BufferUnderflowException || thrown instanceof BufferOverflowException
                || thrown instanceof InvalidMarkException || thrown instanceof IllegalArgumentException
                || thrown instanceof IndexOutOfBoundsException || thrown instanceof NoSuchElementException
                || thrown instanceof IllegalMonitorStateException || thrown instanceof Handle.Closed;
    }
}
