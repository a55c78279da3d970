import java.io.*;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.util.*;
import java.util.concurrent.locks.*;

// What is known of the JDK apart from protocols, and where exceptions come from.
public class Library {
    public interface Hook { void run(); }

    final Lock lock = new ReentrantLock();
    final ReadWriteLock both = new ReentrantReadWriteLock();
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

    // expect: fault
    void decodesUnderALock(byte[] bytes, String encoding) throws IOException {
        lock.lock();
        new String(bytes, encoding); //~
        lock.unlock();
    }

    // expect: fault
    void catchesWhatANumberRefuses(byte[] bytes) {
        lock.lock();
        try {
            new java.math.BigInteger(bytes);
            lock.unlock();
        } catch (NumberFormatException e) {
            return; //~
        }
    }

    // expect: fault
    void catchesAfterAHelperHasLocked(Hook hook) {
        try {
            begin(hook);
        } catch (RuntimeException e) {
            return; //~
        }
        lock.unlock();
    }

    static int throwsALocal(int n) {
        IllegalStateException e = new IllegalStateException();
        if (n < 0) throw e;
        return n * n + n * n + n;
    }

    // expect: not proved
    void locksAroundAThrowOfALocal(int n) {
        lock.lock();
        throwsALocal(n);
        lock.unlock();
    }

    static int throwsAnAssertionError(int n) {
        if (n < 0) throw new AssertionError("negative");
        return n * n + n * n + n;
    }

    // expect: not proved
    void locksAroundAnAssertionError(int n) {
        lock.lock();
        throwsAnAssertionError(n);
        lock.unlock();
    }

    static int divides(int n) { return (n * n + n * n + n * n) / (n + 1); }

    // expect: not proved
    void catchesADivisionInAHelper(int n) {
        lock.lock();
        try {
            divides(n);
            lock.unlock();
        } catch (ArithmeticException e) {
            return;
        }
    }

    static final class Token {
        final Deque<String> parts = new ArrayDeque<>();
        int ordinal() { parts.clear(); return 1; }
        int rank(int n) { return ordinal() + n * n + n * n + n; }
    }

    // expect: not proved
    static String ordinalOfNoEnum(Token token) {
        token.parts.push("x");
        token.rank(1);
        return token.parts.pop();
    }

    interface Quiet { default void visit(Deque<String> stack) {} }

    interface Loud extends Quiet {
        void run();
        default void visit(Deque<String> stack) { stack.clear(); }
    }

    static Quiet loud() { return (Loud) () -> {}; }

    // expect: not proved
    static String defaultMethodOfALambda(Quiet visitor, Deque<String> stack) {
        stack.push("x");
        visitor.visit(stack);
        return stack.pop();
    }

    void locksSomewhere(int n) {
        if (n == 2) lock.lock();
        else if (n > 0) { locksSomewhere(n - 1); locksSomewhere(n - 2); }
    }

    // expect: not proved
    void callsWhatMayKeepALock() {
        lock.lock();
        locksSomewhere(3);
        lock.unlock();
    }
}
