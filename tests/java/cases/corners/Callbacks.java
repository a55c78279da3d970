import java.io.*;
import java.nio.ByteBuffer;
import java.util.*;
import java.util.concurrent.locks.*;

// Lambdas and anonymous classes that run inside other code.
public class Callbacks {
    interface Twice {
        void once(ByteBuffer in);
        default void twice(ByteBuffer in) { once(in); once(in); }
    }
    interface Overloaded {
        void go(Object any);
        default void go(ByteBuffer in) { in.getInt(); }
    }
    interface Opener { InputStream open(String path) throws IOException; }

    static int count;
    static final List<String> NAMES = new ArrayList<>();

    static void runIt(Runnable task) { task.run(); }
    static void runOnEach(List<Runnable> all, Runnable task) { all.add(task); all.forEach(Runnable::run); }
    static void quietly(Runnable task) { try { task.run(); } catch (RuntimeException e) { } }
    static void holding(Lock lock, Runnable task) { lock.lock(); try { task.run(); } finally { lock.unlock(); } }
    static Runnable reader(ByteBuffer in) { return () -> in.getInt(); }
    static Runnable locker(Lock lock) { return () -> lock.lock(); }

    // expect: not proved
    static void readsInAHelper() {
        ByteBuffer in = ByteBuffer.allocate(0);
        runIt(() -> in.getInt());
    }

    // expect: proved
    static void readsWhatIsThereInAHelper() {
        ByteBuffer in = ByteBuffer.allocate(4);
        runIt(() -> in.getInt());
    }

    // expect: not proved
    static void advancesInAHelper(Iterator<String> names) { runIt(names::next); }

    // expect: not proved
    static void readsWhereAHelperPassesItOn(ByteBuffer in) { runOnEach(new ArrayList<>(), () -> in.getInt()); }

    // expect: not proved
    static void readsAgainAfterAHelper(ByteBuffer in) {
        quietly(() -> in.getInt(0));
        in.getInt(0);
    }

    // expect: not proved
    static void unlocksFirstInAHelper(Lock lock) { runIt(() -> { lock.unlock(); lock.lock(); }); }

    // expect: not proved
    static void unlocksUnderAHelper(Lock lock) {
        holding(lock, () -> lock.unlock());
        lock.lock();
    }

    // expect: not proved
    static void readsThroughADefault(ByteBuffer in) {
        Twice twice = it -> it.getInt();
        twice.twice(in);
    }

    // expect: not proved
    static void callsTheOtherOverload(ByteBuffer in) {
        Overloaded nothing = it -> { };
        nothing.go(in);
    }

    // expect: not proved
    static void runsAReturnedReader(ByteBuffer in) { reader(in).run(); }

    // expect: not proved
    static void runsAReturnedLocker(Lock lock) { locker(lock).run(); }

    // expect: fault
    static void dropsWhatAReferenceOpens(String path) throws IOException {
        Opener opener = FileInputStream::new;
        opener.open(path);
    }

    // expect: proved
    static void closesWhatAReferenceOpens(String path) throws IOException {
        Opener opener = FileInputStream::new;
        opener.open(path).close();
    }

    // expect: conditional
    static void locksInAnAnonymousClass(Lock lock) {
        Runnable task = new Runnable() { public void run() { lock.lock(); } };
        task.run();
    }

    // expect: not proved
    static void runsOneOfFive(ByteBuffer in, int which) {
        Runnable task = switch (which) {
            case 0 -> () -> in.get();
            case 1 -> () -> in.getChar();
            case 2 -> () -> in.getShort();
            case 3 -> () -> in.getInt();
            default -> () -> in.getLong();
        };
        task.run();
    }

    interface Failure { void fail(); }
    interface Harmless { void fail(); }
    static class Always implements Failure { public void fail() { throw new IllegalStateException(); } }
    static Failure ofTwoInterfaces() { return (Failure & Harmless) () -> { }; }

    // expect: not proved
    static void readsAfterWhatMayBeALambda(Failure failure, ByteBuffer in) { failure.fail(); in.getInt(); }

    // expect: not proved
    static void countsInAStatic(ByteBuffer in) {
        count = 0;
        List.of("x").forEach(it -> count++);
        if (count > 0) in.getInt();
    }

    // expect: not proved
    static void clearsAStatic() {
        NAMES.add("a");
        List.of("x").forEach(it -> NAMES.clear());
        NAMES.get(0);
    }
}
