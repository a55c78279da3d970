import com.thoughtworks.xstream.XStream;
import com.thoughtworks.xstream.io.StreamException;
import com.thoughtworks.xstream.persistence.FilePersistenceStrategy;
import io.netty.handler.stream.ChunkedNioFile;
import java.io.*;
import java.lang.reflect.*;
import java.nio.channels.Channels;
import java.nio.file.*;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.apache.hc.core5.http2.impl.nio.FrameInputBuffer;
import org.apache.lucene.store.AlreadyClosedException;
import org.apache.lucene.util.InfoStream;
import org.apache.pdfbox.pdmodel.graphics.color.PDDeviceN;

// Each method makes a library take a path that pts reports, and tells whether it failed there.
public class Defects {
    public static void main(String[] arguments) throws Exception {
        System.exit((boolean) Defects.class.getDeclaredMethod(arguments[0]).invoke(null) ? 0 : 1);
    }

    static <T extends AccessibleObject> T opened(T member) {
        member.setAccessible(true);
        return member;
    }

    static Object field(Object holder, String name) throws Exception {
        return opened(holder.getClass().getDeclaredField(name)).get(holder);
    }

    static Object call(Object receiver, String name) throws Exception {
        return opened(receiver.getClass().getDeclaredMethod(name)).invoke(receiver);
    }

    static boolean isOpen(Path file) throws IOException {
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
            for (Path descriptor : descriptors.toList()) {
                if (Files.exists(descriptor) && Files.isSameFile(descriptor, file)) return true;
            }
        }
        return false;
    }

    static boolean timerQueue() throws Exception {
        Object queue = opened(Class.forName("javax.swing.TimerQueue").getDeclaredConstructor()).newInstance();
        // The queue's own thread takes its first lock for good.
        while (!((ReentrantLock) field(queue, "runningLock")).isLocked()) Thread.onSpinWait();
        ReentrantLock lock = new ReentrantLock();
        opened(queue.getClass().getDeclaredField("runningLock")).set(queue, lock);
        Field running = opened(queue.getClass().getDeclaredField("running"));
        // This thread stands for one that starts the queue while a second waits for the lock.
        lock.lock();
        running.set(queue, false);
        Thread second = new Thread(() -> {
            try {
                call(queue, "startIfNeeded");
            } catch (Exception e) {
                throw new AssertionError(e);
            }
        });
        second.start();
        while (!lock.hasQueuedThread(second)) Thread.onSpinWait();
        running.set(queue, true);
        lock.unlock();
        second.join();
        return lock.isLocked();
    }

    static boolean frameLength() throws Exception {
        byte[] header = { -1, -1, 0, 0, 0, 0, 0, 0, 1 };
        try {
            new FrameInputBuffer(16384).read(Channels.newChannel(new ByteArrayInputStream(header)));
            return false;
        } catch (IllegalArgumentException e) {
            return e.getStackTrace()[0].getClassName().equals("java.nio.Buffer");
        }
    }

    static boolean deleteQueue() throws Exception {
        Class<?> kind = Class.forName("org.apache.lucene.index.DocumentsWriterDeleteQueue");
        Object queue = opened(kind.getDeclaredConstructor(InfoStream.class)).newInstance(InfoStream.NO_OUTPUT);
        call(queue, "close");
        try {
            call(queue, "tryApplyGlobalSlice");
            return false;
        } catch (InvocationTargetException e) {
            return e.getCause() instanceof AlreadyClosedException && ((ReentrantLock) field(queue, "globalBufferLock")).isLocked();
        }
    }

    static boolean deviceAttributes() {
        try {
            new PDDeviceN().setAttributes(null);
            return false;
        } catch (IndexOutOfBoundsException e) {
            return true;
        }
    }

    static boolean unsupportedEncoding() throws Exception {
        Path folder = Files.createDirectory(Path.of("store"));
        new FilePersistenceStrategy(folder.toFile(), new XStream()).put("key", "value");
        try {
            new FilePersistenceStrategy(folder.toFile(), new XStream(), "no such encoding", "").get("key");
            return false;
        } catch (StreamException e) {
            return isOpen(folder.resolve("string@key.xml"));
        }
    }

    static boolean chunkSize() throws Exception {
        Path file = Files.createFile(Path.of("chunks"));
        try {
            new ChunkedNioFile(file.toFile(), 0);
            return false;
        } catch (IllegalArgumentException e) {
            return isOpen(file);
        }
    }
}
