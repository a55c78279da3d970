import java.io.*;
import java.nio.ByteBuffer;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.*;
import javax.xml.stream.*;

// Arithmetic, exceptions, resources and recursion at their edges.
public final class Flows {
    enum Mode { FAST, SAFE }
    final Lock lock = new ReentrantLock();

    // expect: conditional
    static void negativeRemainder(int n) {
        ByteBuffer.allocate(8).position(n % 8);
    }

    // expect: proved
    static void maskedPosition(int n) {
        ByteBuffer.allocate(8).position(n & 7).position(n >>> 29).position(Math.floorMod(n, 9));
    }

    // expect: conditional
    static void absoluteOfLeast(int n) {
        ByteBuffer.allocate(Math.abs(n));
    }

    // expect: conditional
    static ByteBuffer manyRounds(int n) {
        ByteBuffer out = ByteBuffer.allocate(1024);
        for (int i = 0; i < n; i++) out.putInt(i);
        return out;
    }

    // expect: fault
    static ByteBuffer oneRoundTooMany() {
        ByteBuffer out = ByteBuffer.allocate(1024);
        for (int i = 0; i <= 256; i++) out.putInt(i); //~
        return out;
    }

    // expect: conditional
    static long triples(ByteBuffer in) {
        long sum = 0;
        while (in.hasRemaining()) sum += in.getShort() + in.getInt();
        return sum;
    }

    // expect: conditional; strict: fault
    static void lengthFirst(ByteBuffer in) {
        if (in.remaining() < 4) return;
        in.get(new byte[in.getInt()]);
    }

    // expect: proved
    void byEnum(Mode mode, String kind, Object o) {
        if (mode == Mode.SAFE || kind.equals("a") || o instanceof List) lock.lock();
        if (mode == Mode.SAFE || "a".equals(kind) || o instanceof List) lock.unlock();
    }

    // expect: fault
    void ignoresTryLock() {
        lock.tryLock();
        lock.unlock();
    }

    // expect: proved
    boolean timed() throws InterruptedException {
        if (!lock.tryLock(1, TimeUnit.SECONDS)) return false;
        lock.unlock();
        return true;
    }

    // expect: proved
    void insideMonitor(Runnable work) {
        lock.lock();
        synchronized (this) {
            work.run();
        }
        lock.unlock();
    }

    // expect: fault
    int caughtIndex(int[] values, int i) {
        lock.lock();
        try {
            i = values[i];
        } catch (ArrayIndexOutOfBoundsException e) {
            return i;
        }
        lock.unlock();
        return i;
    }

    static void validate(int x) {
        if (x < 0) throw new IllegalArgumentException();
    }

    // expect: fault
    void calleeThrows(int x) {
        lock.lock();
        validate(x);
        lock.unlock();
    }

    // expect: proved
    void calleeCannotThrow(int x) {
        lock.lock();
        validate(x & 1);
        lock.unlock();
    }

    // expect: proved
    static void eachFile(List<File> files) throws IOException {
        for (File file : files) {
            try (Reader in = new InputStreamReader(new FileInputStream(file))) {
                in.read();
            }
        }
    }

    // expect: fault
    static void onlyTheLast(List<File> files) throws IOException {
        InputStream in = null;
        try {
            for (File file : files) in = new FileInputStream(file);
        } finally {
            if (in != null) in.close();
        }
    }

    static InputStream open(Path path) throws IOException { return Files.newInputStream(path); }

    static int first(InputStream in) throws IOException { return in.read(); }

    static void closeQuietly(Closeable it) {
        try {
            if (it != null) it.close();
        } catch (IOException e) {
            return;
        }
    }

    // expect: fault
    static int leaksWhatCalleeOpened(Path path) throws IOException {
        return first(open(path));
    }

    // expect: proved
    static int closedByCallee(Path path) throws IOException {
        InputStream in = null;
        try {
            in = open(path);
            return first(in);
        } finally {
            closeQuietly(in);
        }
    }

    // expect: fault
    static int readByCalleeAfterClose(Path path) throws IOException {
        InputStream in = open(path);
        in.close();
        return first(in); //~
    }

    // expect: conditional
    static void closeAll(XMLStreamWriter out, int count) throws XMLStreamException {
        if (count > 0) {
            out.writeEndElement();
            closeAll(out, count - 1);
        }
    }

    // expect: proved
    static void opensAndClosesAll(XMLStreamWriter out, int count) throws XMLStreamException {
        for (int i = 0; i < count; i++) out.writeStartElement("a");
        closeAll(out, count);
    }

    // expect: proved
    static void nest(XMLStreamWriter out, int depth) throws XMLStreamException {
        if (depth == 0) return;
        out.writeStartElement("a");
        nest(out, depth - 1);
        out.writeEndElement();
    }

    // expect: conditional
    static void tree(ByteBuffer in, int depth) {
        in.get();
        if (depth > 0) {
            tree(in, depth - 1);
            tree(in, depth - 1);
        }
    }

    // expect: conditional
    static void ping(ByteBuffer in, int count) {
        if (count > 0) {
            in.getShort();
            pong(in, count - 1);
        }
    }

    static void pong(ByteBuffer in, int count) {
        if (count > 0) {
            in.getShort();
            ping(in, count - 1);
        }
    }

    // expect: proved
    static void pingsWhatIsThere(ByteBuffer in) {
        ping(in, in.remaining() / 2);
    }

    // expect: proved
    static void countThenTrailer(ByteBuffer in, int count) {
        if (count < 0 || count > 100 || in.remaining() < 2 * count + 1) return;
        ping(in, count);
        in.get();
    }

    static void skipAround(ByteBuffer in, int count) {
        if (count <= 0) return;
        skipAround(in, count - 1);
        in.getInt();
    }

    // expect: proved
    static void skipsWhatIsThere(ByteBuffer in) {
        skipAround(in, in.remaining() / 4);
    }

    // expect: fault
    static void skipsOneMore(ByteBuffer in, int count) {
        if (count < 0 || count > 100 || in.remaining() != 4 * count) return;
        skipAround(in, count + 1); //~
    }
}
