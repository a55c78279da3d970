import java.nio.ByteBuffer;
import java.util.*;
import java.util.concurrent.locks.*;

// One object under two names, and one name for two objects. Each `pad` makes a callee too large to be followed at once.
public class Renames {
    static class Segment { final Lock lock = new ReentrantLock(); Segment next; int size; }
    static class Pair { List<String> first, second; }
    static class Chain { Chain next; List<String> items; }
    static class Session { final Deque<String> queue = new ArrayDeque<>(); }

    Segment current = new Segment();
    Lock lock = new ReentrantLock();
    int generation, users;
    volatile List<String> items;
    volatile Session session;

    void advance() { if (current.next == null) current.next = new Segment(); current = current.next; }
    void renew() { generation++; users = 0; lock = new ReentrantLock(); }

    // expect: not proved
    void unlocksTheNextSegment() {
        current.lock.lock();
        try { advance(); } finally { current.lock.unlock(); }
    }

    // expect: proved
    void unlocksTheSegmentThatItLocked() {
        Segment own = current;
        own.lock.lock();
        try { advance(); } finally { own.lock.unlock(); }
    }

    // expect: not proved
    void unlocksANewLock() { lock.lock(); renew(); lock.unlock(); }

    static void relink(Segment one, Segment other) { one.next.lock.lock(); other.next = other; one.next.lock.unlock(); }
    static void resize(Segment one, Segment other) { one.size = 4; other.size = 0; ByteBuffer.allocate(one.size).getInt(); }
    static void clearOther(Collection<String> one, Collection<String> other) {
        if (one.isEmpty()) return;
        other.clear();
        one.iterator().next();
    }
    static void clearSecond(Pair pair) { if (pair.first.isEmpty()) return; pair.second.clear(); pair.first.get(0); }
    static void passOn(Pair pair) { int pad = 1; pad = pad * 3 + 1; pad = pad * 3 + 1; clearSecond(pair); }

    // expect: not proved
    static void relinksOneSegment(Segment only) { relink(only, only); }

    // expect: not proved
    static void resizesOneSegment(Segment only) { resize(only, only); }

    // expect: not proved
    static void passesTwoViews(Map<String, String> map) { clearOther(map.keySet(), map.values()); }

    // expect: not proved
    static void passesOneListInTwoFields() {
        Pair pair = new Pair();
        pair.first = pair.second = new ArrayList<>(List.of("a"));
        passOn(pair);
    }

    // expect: not proved
    void readsAVolatileListTwice() {
        List<String> own = items;
        if (own.isEmpty()) return;
        items.clear();
        own.get(0);
    }

    // expect: not proved
    void readsAVolatileHolderTwice() {
        Session own = session;
        if (own.queue.isEmpty()) return;
        session.queue.clear();
        own.queue.pop();
    }

    // expect: not proved
    static void readsALongPathTwice(Chain chain) {
        List<String> own = chain.next.next.next.next.next.next.items;
        if (own.isEmpty()) return;
        chain.next.next.next.next.next.next.items.clear();
        own.get(0);
    }

    // expect: not proved
    static void clearsTheMapBehindASet() {
        Map<String, Boolean> map = new HashMap<>();
        Set<String> set = Collections.newSetFromMap(map);
        set.add("a");
        map.keySet().clear();
        set.iterator().next();
    }

    // expect: not proved
    static void clearsAStoredView() {
        List<String> all = new ArrayList<>(List.of("a"));
        List<List<String>> parts = new ArrayList<>();
        parts.add(all.subList(0, 1));
        parts.get(0).clear();
        all.get(0);
    }

    // expect: not proved
    static void removesByAStoredIterator() {
        List<String> all = new ArrayList<>(List.of("a"));
        Deque<Iterator<String>> stack = new ArrayDeque<>();
        stack.push(all.iterator());
        Iterator<String> top = stack.pop();
        if (top.hasNext()) { top.next(); top.remove(); }
        all.get(0);
    }
}
