import java.io.*;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.util.*;
import java.util.concurrent.locks.*;

// What is known of the JDK apart from protocols, and where exceptions come from.
public class Library {
    public interface Hook { void run(); }
    public interface Sink { void take(InputStream in) throws IOException; }

    final Lock lock = new ReentrantLock();
    final ReadWriteLock both = new ReentrantReadWriteLock();
    final Map<String, String> names = new HashMap<>();
    InputStream last;

    // expect: proved
    static void writesInAKnownEncoding(File file) throws IOException {
        try (Writer out = new OutputStreamWriter(new FileOutputStream(file), "UTF-8")) {
            out.write("x");
        }
    }

    // expect: fault
    static void writesInAnyEncoding(File file, String encoding) throws IOException {
        try (Writer out = new OutputStreamWriter(new FileOutputStream(file), encoding)) {
            out.write("x");
        }
    }

    // expect: proved
    static Object[] copiesByReflection(List<String> all) {
        Object[] copy = (Object[]) Array.newInstance(String.class, all.size());
        for (int i = 0; i < copy.length; i++) {
            all.get(i);
        }
        return copy;
    }

    // expect: proved
    String asksAMapBetween(List<String> keys, Map<List<String>, String> known) {
        if (keys.isEmpty()) return null;
        known.get(keys);
        return keys.get(0);
    }

    // expect: not proved
    String changesAMapBetween(List<String> keys, Map<List<String>, String> known) {
        if (keys.isEmpty()) return null;
        known.computeIfAbsent(keys, it -> it.remove(0));
        return keys.get(0);
    }

    static int number(String text) { return Integer.parseInt(text.trim()) + 1; }

    // expect: fault
    int leaksWhenAHelperCannotParse(String text) {
        lock.lock();
        try {
            int number = number(text);
            lock.unlock();
            return number;
        } catch (NumberFormatException e) {
            return -1; //~
        }
    }

    void begin(Hook hook) {
        lock.lock();
        hook.run();
    }

    void beginLate(Hook hook) {
        hook.run();
        lock.lock();
    }

    // expect: proved
    void throwsOnlyOnceItHolds(Hook hook) {
        try {
            begin(hook);
        } finally {
            lock.unlock();
        }
    }

    // expect: fault
    void throwsBeforeItHolds(Hook hook) {
        try {
            beginLate(hook);
        } finally {
            lock.unlock();
        }
    }

    Lock forReading() { return both.readLock(); }

    // expect: proved
    void unlocksThroughAGetter(Hook hook) {
        lock.lock();
        try {
            forReading().lock();
            try {
                hook.run();
            } finally {
                forReading().unlock();
            }
        } finally {
            lock.unlock();
        }
    }

    // expect: proved
    void staysClosedWhereItWasNotStored(File file, boolean keeps, Hook hook) throws IOException {
        try (InputStream in = new FileInputStream(file)) {
            if (keeps) last = in;
        }
        hook.run();
    }

    // expect: fault
    void staysOpenWhereItWasNotStored(File file, boolean keeps) throws IOException {
        InputStream in = new FileInputStream(file);
        if (keeps) last = in;
    }

    static final class Header {
        final ByteBuffer bytes = ByteBuffer.allocate(4);
        Header(boolean isEmpty) { if (isEmpty) bytes.limit(0); }
    }

    static Header header(Object source) { return source == null ? null : new Header(false); }

    // expect: proved
    static int endsOnNull(Object source) {
        return header(source).bytes.getInt();
    }
}
