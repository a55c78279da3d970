import java.io.*;
import java.nio.*;
import java.util.*;
import java.util.concurrent.locks.*;
import javax.xml.stream.*;

// What callees throw, calls that never return, and which handlers count as handling a refusal.
public class Throws {
    static class Abort extends Error { }
    static class Holder {
        ByteBuffer in = ByteBuffer.allocate(0);
        List<String> items = new ArrayList<>(List.of("a"));
    }
    static class BadFrame extends RuntimeException {
        final int code;
        BadFrame(Holder holder) { code = holder.in.getInt(); }
    }
    static class Drained extends Exception { Drained(Holder holder) { holder.items.clear(); } }
    static class Counted extends RuntimeException { Counted() { count = 7; } }

    static int count;

    static void abort() { count++; count++; count++; throw new Abort(); }
    static void failIfNegative(int by) { count += by; count *= 2; if (by < 0) throw new InternalError(); }
    static void asserts(int by) { count++; count++; assert by > 0; }
    static void unreachable(int by) { assert by >= 0; count += by; throw new AssertionError("unreachable"); }
    static void usage() { System.err.println("usage: x FILE"); System.err.println("see the manual"); System.exit(2); }
    static void parse(String text) {
        try { count = Integer.parseInt(text); } catch (NumberFormatException e) { count = 0; }
        if (count < 0) {
            IllegalArgumentException negative = new IllegalArgumentException();
            throw negative;
        }
    }

    // expect: proved
    static String exitsWithoutAnArgument(List<String> arguments) {
        if (arguments.isEmpty()) usage();
        return arguments.get(0);
    }

    // expect: not proved
    static void goesOnAfterAnError(ByteBuffer in) {
        try { abort(); } catch (Abort e) { }
        in.getInt();
    }

    // expect: not proved
    static void readsInAHandlerOfErrors(ByteBuffer in) {
        try { failIfNegative(-1); } catch (InternalError e) { in.getInt(); }
    }

    // expect: not proved
    static void readsAfterAFailedAssert(ByteBuffer in, int by) {
        try { asserts(by); } catch (AssertionError e) { in.getInt(); }
    }

    // expect: not proved
    static void holdsWhileAVariableIsThrown(Lock lock) { lock.lock(); parse("-1"); lock.unlock(); }

    // expect: not proved
    static void holdsWhileAnAssertionErrorIsThrown(Lock lock, boolean isFine) {
        lock.lock();
        if (!isFine) unreachable(1);
        lock.unlock();
    }

    // expect: not proved
    static void readsInAnException(Holder holder) { throw new BadFrame(holder); }

    // expect: not proved
    static void clearsInAnException(Holder holder) {
        if (holder.items.isEmpty()) return;
        new Drained(holder);
        holder.items.get(0);
    }

    // expect: not proved
    static void countsInAnException(ByteBuffer in) {
        count = 0;
        try { throw new Counted(); } catch (Counted e) { if (count == 7) in.getInt(); }
    }

    // expect: not proved
    static void letsAGeneralHandlerComeFirst(ByteBuffer in) {
        try {
            try { in.getInt(); } catch (Exception e) { throw new IllegalStateException(e); }
        } catch (BufferUnderflowException e) { }
    }

    // expect: proved
    static void catchesAroundATryWithResources(ByteBuffer in) {
        try (StringReader other = new StringReader("")) { in.getInt(); } catch (BufferUnderflowException e) { }
    }

    // expect: fault
    static void catchesTheWrongRefusal(ByteBuffer in) {
        try { in.get(new byte[2], 5, 1); } catch (BufferUnderflowException e) { }
    }

    // expect: proved
    static void catchesBothRefusals(ByteBuffer in, byte[] into, int count) {
        try { in.get(into, 0, count); } catch (BufferUnderflowException | IndexOutOfBoundsException e) { }
    }

    // expect: not proved
    static void catchesOnlyBadIndices(List<String> all, int start, int end) {
        try { all.subList(start, end); } catch (IndexOutOfBoundsException e) { }
    }

    static int readOrCount(ByteBuffer in) {
        try { return in.getInt(); } catch (BufferUnderflowException e) { count++; count++; throw e; }
    }

    // expect: not proved
    static void holdsWhileARefusalIsThrownAgain(Lock lock, ByteBuffer in) { lock.lock(); readOrCount(in); lock.unlock(); }

    // expect: not proved
    static void holdsWhileALambdaThrows(Lock lock) {
        lock.lock();
        List.of("a").forEach(it -> { throw new IllegalStateException(); });
        lock.unlock();
    }

    // expect: not proved
    static void catchesAnErrorAfterAFinally(ByteBuffer in, Runnable task) {
        try { try { task.run(); } finally { in.clear(); } } catch (Error e) { in.getInt(); }
    }

    // expect: not proved
    static String goesOnAfterAnUnmodifiableList(List<String> all) {
        try { all.add("x"); } catch (UnsupportedOperationException e) { }
        return all.get(0);
    }

    // expect: not proved
    static void catchesASubclassOfTheRefusal(ByteBuffer in, Vector<String> all) {
        try { all.get(5); } catch (ArrayIndexOutOfBoundsException e) { in.getInt(); } catch (IndexOutOfBoundsException e) { }
    }

    XMLStreamWriter out;

    void item(int number) throws XMLStreamException {
        out.writeStartElement("item");
        if (number < 0) throw new IllegalArgumentException();
        out.writeEndElement();
    }

    // expect: not proved
    void goesOnWithAnElementOpen(int number) throws XMLStreamException {
        out.writeStartElement("all");
        try { item(number); } catch (IllegalArgumentException e) { }
        out.writeEndElement();
    }

    // expect: fault
    static int neverCloses(File file) throws IOException {
        FileInputStream in = new FileInputStream(file);
        int first = in.read();
        return first; //~
    }
}
