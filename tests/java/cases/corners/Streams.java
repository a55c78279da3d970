import com.google.gson.stream.*;
import java.io.*;
import java.nio.ByteBuffer;
import java.nio.channels.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;

// Results that may be null, wrappers, and reads that object to their data.
public class Streams {
    // expect: not proved
    static int leaksOnABadNumber(File file) throws IOException {
        Scanner in = new Scanner(file);
        try { int number = in.nextInt(); in.close(); return number; } catch (InputMismatchException e) { return -1; }
    }

    // expect: not proved
    static void leavesAnArrayOnABadNumber(JsonReader in) throws IOException {
        in.beginArray();
        try { in.nextInt(); } catch (NumberFormatException e) { return; }
        in.endArray();
    }

    // expect: proved
    static int sizesUnderALock(Lock lock, List<String> all) {
        try { lock.lock(); int size = all.size(); lock.unlock(); return size; } catch (UnsupportedOperationException e) { return 0; }
    }

    // expect: fault
    static void holdsWhenNobodyConnects(Lock lock) throws IOException {
        try (ServerSocketChannel server = ServerSocketChannel.open(); SocketChannel client = server.accept()) {
            lock.lock();
            if (client == null) return;
            lock.unlock();
        }
    }

    // expect: proved
    static void closesWhoeverConnects() throws IOException {
        try (ServerSocketChannel server = ServerSocketChannel.open()) {
            SocketChannel client = server.accept();
            if (client != null) client.close();
        }
    }

    // expect: not proved
    static void closesOnlyWhatIsNotWrapped(File file, boolean isBuffered) throws IOException {
        InputStream raw = new FileInputStream(file);
        InputStream in = isBuffered ? new BufferedInputStream(raw) : raw;
        if (in == raw) raw.close();
    }

    // expect: not proved
    static void copiesWhatIsScattered(File file, ByteBuffer head, ByteBuffer body) throws IOException {
        try (FileChannel in = FileChannel.open(file.toPath())) {
            long count = in.read(new ByteBuffer[] {head, body});
            if (count > 0) ByteBuffer.allocate(4).put(new byte[(int) count]);
        }
    }

    // expect: not proved
    static void pollsTheOtherView(TreeMap<String, String> map) {
        NavigableSet<String> up = map.navigableKeySet(), down = map.descendingKeySet();
        if (!up.isEmpty()) { down.pollFirst(); up.first(); }
    }

    // expect: proved
    static void submitsUnderALock(Lock lock, Executor pool, int number) {
        lock.lock();
        pool.execute(() -> { if (number < 0) throw new IllegalArgumentException(); });
        lock.unlock();
    }

    // expect: proved
    static void leavesItToASelector(Selector selector) throws IOException {
        SocketChannel channel = SocketChannel.open();
        boolean isKept = false;
        try { channel.configureBlocking(false); channel.register(selector, 0); isKept = true; } finally { if (!isKept) channel.close(); }
    }

    // expect: fault
    static void leaksIfItCannotRegister(Selector selector) throws IOException {
        SocketChannel channel = SocketChannel.open();
        channel.configureBlocking(false);
        channel.register(selector, 0);
    }

    // expect: fault
    static void readsAfterClosingARegistered(Selector selector, ByteBuffer room) throws IOException {
        SocketChannel channel = SocketChannel.open();
        try { channel.register(selector, 0); } finally { channel.close(); }
        channel.read(room);
    }
}
