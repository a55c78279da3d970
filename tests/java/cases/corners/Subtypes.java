import java.io.*;
import java.nio.ByteBuffer;
import java.util.*;
import org.xml.sax.*;

// Classes of the inputs that implement a protocol, and calls that select by the receiver's class.
public class Subtypes {
    static class Range implements Iterator<Integer> {
        int at, end, skips;
        public boolean hasNext() { return at < end; }
        public Integer next() { if (at >= end) throw new NoSuchElementException(); return at++; }
        void skip(int count) { at = Math.min(end, at + count); skips++; }
    }
    static class Bag extends AbstractList<String> {
        final List<String> items = new ArrayList<>();
        public int size() { return items.size(); }
        public String get(int at) { return items.get(at); }
        void reset() { items.clear(); }
    }
    static class Wrapper implements Iterator<String> {
        final Iterator<String> inner;
        Wrapper(Iterator<String> inner) { this.inner = inner; }
        public boolean hasNext() { return inner.hasNext(); }
        public String next() { return inner.next(); }
    }
    static class Handler extends org.xml.sax.helpers.DefaultHandler {
        final Deque<String> open = new ArrayDeque<>();
        public void endDocument() { open.clear(); }
    }
    static class Draining implements Iterable<String> {
        final Deque<String> queue = new ArrayDeque<>();
        public Iterator<String> iterator() {
            return new Iterator<>() {
                public boolean hasNext() { return !queue.isEmpty(); }
                public String next() { return queue.poll(); }
            };
        }

        // expect: not proved
        void popsAfterItsOwnLoop() {
            if (queue.isEmpty()) return;
            for (String each : this) { }
            queue.pop();
        }
    }
    static class CountingStream extends FileInputStream {
        int count;
        CountingStream(String path) throws IOException { super(path); count = 1; }
    }
    sealed interface Value { void write(ByteBuffer out); }
    record Wide(long value) implements Value { public void write(ByteBuffer out) { out.putLong(value); } }
    record Narrow(int value) implements Value { public void write(ByteBuffer out) { out.putInt(value); } }

    // expect: not proved
    static void skipsBeforeNext(Range range) { if (range.hasNext()) { range.skip(1); range.next(); } }

    // expect: not proved
    static void resetsBeforeGet(Bag bag) { if (!bag.isEmpty()) { bag.reset(); bag.get(0); } }

    // expect: not proved
    static void advancesThroughTwoWrappers(Iterator<String> names) {
        Wrapper outer = new Wrapper(new Wrapper(names));
        if (outer.hasNext() && names.hasNext()) { outer.next(); names.next(); }
    }

    static void end(ContentHandler handler) throws SAXException { int pad = 1; pad = pad * 3 + 1; pad = pad * 3 + 1; handler.endDocument(); }

    // expect: not proved
    static void endsInAHelper(Handler handler) throws SAXException { handler.open.push("x"); end(handler); handler.open.pop(); }

    // expect: not proved
    static void endsAfterACast(ContentHandler any) throws SAXException {
        Handler own = (Handler) any;
        own.open.push("x");
        any.endDocument();
        own.open.pop();
    }

    static void dropAndStep(Iterator<String> names) { if (names.hasNext()) { names.remove(); names.next(); } }

    // expect: not proved
    static void removesAfterPrevious() {
        ListIterator<String> names = new ArrayList<>(List.of("a")).listIterator(1);
        names.previous();
        dropAndStep(names);
    }

    // expect: fault
    static void dropsItsOwnKindOfStream(String path) throws IOException { new CountingStream(path); }

    // expect: proved; strict: proved
    static int closesItsOwnKindOfStream(String path) throws IOException {
        try (CountingStream in = new CountingStream(path)) { return in.read(); }
    }

    // expect: proved
    static void sizesByInstanceof(Value value) { value.write(ByteBuffer.allocate(value instanceof Wide ? 8 : 4)); }

    // expect: fault
    static void sizesByTheWrongInstanceof(Value value) { value.write(ByteBuffer.allocate(value instanceof Narrow ? 8 : 4)); }
}
