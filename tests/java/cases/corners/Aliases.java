import java.nio.ByteBuffer;
import java.util.*;
import java.util.concurrent.locks.*;

// Objects that get a second name, or whose name passes to another object.
public class Aliases {
    public interface Hook { void run(Aliases owner); }
    public interface Holder { Lock lock(); }

    static final class Box {
        final ByteBuffer content;
        Box(ByteBuffer content) { this.content = content; }
        void skip() { content.position(content.limit()); }
    }

    static final List<String> SHARED = new ArrayList<>();
    ByteBuffer buffer;
    Lock[] stripes;
    boolean shared;
    final Lock lock = new ReentrantLock();

    // expect: not proved
    int replacedByHook(Hook hook) {
        ByteBuffer old = buffer;
        hook.run(this);
        return old.remaining() >= 4 ? buffer.getInt() : 0;
    }

    // expect: proved
    int oldOneIsTested(Hook hook) {
        ByteBuffer old = buffer;
        hook.run(this);
        return old.remaining() >= 4 ? old.getInt() : 0;
    }

    // expect: fault
    int storedThenRead(ByteBuffer in) {
        if (in.remaining() != 4) return 0;
        buffer = in;
        buffer.getInt();
        return in.getInt(); //~
    }

    // expect: fault
    static int wrapped(ByteBuffer in) {
        if (in.remaining() < 4) return 0;
        new Box(in).skip();
        return in.getInt(); //~
    }

    // expect: not proved
    static String throughSubList(List<String> names) {
        if (names.size() != 2) return "";
        names.subList(0, 2).clear();
        return names.get(0);
    }

    // expect: not proved
    static String throughWrapper(List<String> names) {
        List<String> view = Collections.synchronizedList(names);
        if (names.isEmpty()) return "";
        view.clear();
        return names.get(0);
    }

    // expect: not proved
    static String throughMap(Map<String, String> map) {
        Set<String> keys = map.keySet();
        if (keys.isEmpty()) return "";
        map.clear();
        return keys.iterator().next();
    }

    // expect: not proved
    static String throughElement(List<List<String>> all, List<String> names) {
        all.add(names);
        if (names.isEmpty() || all.isEmpty()) return "";
        all.get(0).clear();
        return names.get(0);
    }

    // expect: not proved
    static String throughMethodReference(List<String> names) {
        Runnable reset = names::clear;
        if (names.isEmpty()) return "";
        new Thread(reset).run();
        return names.get(0);
    }

    // expect: not proved
    static int keptByUnknownCode(Map<Integer, ByteBuffer> map, ByteBuffer in) {
        map.put(0, in);
        if (in.remaining() < 4) return 0;
        map.get(0).flip();
        return in.getInt();
    }

    // expect: proved
    static int keptOnlyByWhatGotIt(Map<Integer, ByteBuffer> map, ByteBuffer in, Runnable other) {
        if (in.remaining() < 4) return 0;
        map.clear();
        in.getInt();
        map.put(0, in);
        if (in.remaining() < 4) return 0;
        other.run();
        return in.getInt();
    }

    // expect: not proved
    static String throughSiblingView(Map<String, String> map) {
        Set<String> keys = map.keySet();
        Collection<String> values = map.values();
        if (keys.isEmpty()) return "";
        values.clear();
        return keys.iterator().next();
    }

    // expect: not proved
    static int scattered(java.nio.file.Path path, ByteBuffer in) throws java.io.IOException {
        try (java.nio.channels.FileChannel channel = java.nio.channels.FileChannel.open(path)) {
            ByteBuffer[] all = { in };
            if (in.remaining() < 4) return 0;
            channel.read(all);
            return in.getInt();
        }
    }

    static void reset() { SHARED.clear(); }

    // expect: not proved
    static String throughStatic() {
        if (SHARED.isEmpty()) return "";
        reset();
        return SHARED.get(0);
    }

    static int firstOfOwn(ByteBuffer in, Aliases owner) {
        if (in.remaining() < 4 || owner.buffer.remaining() < 4) return 0;
        return in.getInt() + owner.buffer.getInt();
    }

    // expect: not proved
    int passesItsOwnField() {
        return firstOfOwn(buffer, this);
    }

    // expect: fault
    static int earlierRound(int rounds) {
        ByteBuffer previous = ByteBuffer.allocate(4);
        int sum = 0;
        for (int i = 0; i < rounds; i++) {
            ByteBuffer next = ByteBuffer.allocate(4);
            sum += previous.getInt(); //~
            next.put((byte) 1);
            previous = next;
        }
        return sum;
    }

    // expect: proved
    static int freshEachRound(int rounds) {
        ByteBuffer previous = ByteBuffer.allocate(4);
        int sum = 0;
        for (int i = 0; i < rounds; i++) {
            ByteBuffer next = ByteBuffer.allocate(4);
            sum += previous.getInt();
            previous = next;
        }
        return sum;
    }

    // expect: proved
    static ByteBuffer grown(byte[] bytes) {
        ByteBuffer out = ByteBuffer.allocate(2);
        for (byte b : bytes) {
            if (!out.hasRemaining()) {
                if (out.capacity() > 1000) return null;
                out.flip();
                out = ByteBuffer.allocate(out.capacity() + 8).put(out);
            }
            out.put(b);
        }
        return out;
    }

    // expect: conditional
    void striped(int i, Runnable work) {
        stripes[i].lock();
        try {
            work.run();
        } finally {
            stripes[i].unlock();
        }
    }

    // expect: conditional
    static void throughGetter(Holder holder, Runnable work) {
        holder.lock().lock();
        try {
            work.run();
        } finally {
            holder.lock().unlock();
        }
    }

    // expect: fault
    static void leaksThroughGetter(Holder holder, int x) {
        holder.lock().lock();
        if (x < 0) return;
        holder.lock().unlock();
    }

    // expect: conditional; strict: fault
    void flagMayChange(Hook hook) {
        if (shared) lock.lock();
        try {
            hook.run(this);
        } finally {
            if (shared) lock.unlock();
        }
    }

    // expect: not proved
    void releasedByLambda(List<String> names) {
        lock.lock();
        names.forEach(name -> lock.unlock());
        lock.unlock();
    }

    // expect: fault
    static void eachButOne(List<Lock> locks, int x) {
        for (Lock one : locks) {
            one.lock();
            if (x == 3) continue;
            one.unlock();
        }
    }
}
