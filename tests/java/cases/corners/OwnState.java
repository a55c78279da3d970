import java.io.*;
import java.nio.ByteBuffer;
import java.util.*;

// Class invariants, recursions that restore a counter, and inputs that implement a protocol.
public class OwnState {
    static class Node { String name; List<Node> children; }

    static class Cursor implements Iterator<String> {
        final List<String> all = new ArrayList<>(List.of("a"));
        int at;
        public boolean hasNext() { return at < all.size(); }
        public String next() { return all.get(at++); }

        // expect: not proved
        String second() {
            if (at < 0 || at >= all.size() || !hasNext()) return null;
            next();
            return all.get(at);
        }
    }

    static class Handler extends org.xml.sax.helpers.DefaultHandler {
        final Deque<String> open = new ArrayDeque<>();
        public void characters(char[] text, int start, int count) { open.clear(); }

        // expect: not proved
        void text() { open.push("x"); characters(null, 0, 0); open.pop(); }
    }

    static class Link {
        private List<String> items = new ArrayList<>(List.of("a"));
        Link(Link other) { if (other != null) other.items = new ArrayList<>(); }

        // expect: not proved
        void split() {
            if (items.isEmpty()) return;
            new Link(this);
            items.get(0);
        }
    }

    static class Tokens {
        private final List<String> all = new ArrayList<>();
        private int at;
        public void add(String token) { all.add(token); }
        public void dropAll() { all.clear(); }

        // expect: proved
        public String advance() { return at < all.size() ? all.get(at++) : null; }
    }

    static class Batch {
        private final ByteBuffer out = ByteBuffer.allocate(80);
        private int count;
        public void reset() { out.clear(); count = 0; }

        // expect: proved
        public boolean offer(long value) {
            if (count == 10) return false;
            out.putLong(value);
            count++;
            return true;
        }
    }

    static class Copying {
        private final Deque<String> items = new ArrayDeque<>();
        private int count;
        void push(String item) { items.push(item); count++; }
        void copyFrom(Copying other) { int size = other.count; items.clear(); items.addAll(other.items); count = size; }

        // expect: not proved
        void popAfterACopyOfItself() { if (count > 0) { items.pop(); count--; } }
    }

    static class Listening {
        private final Deque<String> items = new ArrayDeque<>();
        private int count;
        void push(String item, Runnable listener) { count++; listener.run(); items.push(item); }

        // expect: not proved
        void popFromAListener() { if (count > 0) { items.pop(); count--; } }
    }

    private final List<String> filled = new ArrayList<>();

    OwnState() { hook(); filled.add("x"); }
    void hook() { }

    // expect: not proved
    void firstFilled() { filled.get(0); }

    // expect: proved
    static void walk(Node node, Deque<String> path, List<String> seen) {
        path.push(node.name);
        seen.add(node.name);
        for (Node child : node.children) walk(child, path, seen);
        path.pop();
    }

    // expect: not proved
    static void walkAndClearAtLeaves(Node node, Deque<String> path) {
        if (node.children == null) { path.clear(); return; }
        path.push(node.name);
        for (Node child : node.children) walkAndClearAtLeaves(child, path);
        path.pop();
    }

    // expect: not proved
    static void walkWithPathsSwapped(Node node, Deque<String> path, Deque<String> other) {
        other.clear();
        path.push(node.name);
        for (Node child : node.children) walkWithPathsSwapped(child, other, path);
        path.pop();
    }

    // expect: proved
    static void rotate(List<String> lines) throws IOException {
        Writer out = new FileWriter("0");
        try {
            for (String line : lines) {
                if (line.isEmpty()) { out.close(); out = new FileWriter("1"); }
                out.write(line);
            }
        } finally {
            out.close();
        }
    }

    // expect: undecided
    static void locksInEachTask(List<java.util.concurrent.locks.Lock> locks) { locks.forEach(it -> it.lock()); }

    // expect: conditional
    static void callsAnUndecidedMethod() { locksInEachTask(List.of()); }

    static int lengthOf(String path) throws IOException {
        try (InputStream in = new FileInputStream(path)) { return in.available(); }
    }

    // expect: proved
    static int usesAFileOnlyThroughACallee() throws IOException { return lengthOf("x"); }
}

class EarlyOwnState extends OwnState {
    void hook() { firstFilled(); }
}
