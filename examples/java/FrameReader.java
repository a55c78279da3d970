// Reads frames: a length, and then that many bytes. Try `pts java examples/java/FrameReader.java --show all`.
import java.nio.ByteBuffer;

public class FrameReader {
    // Proved: it is right for every buffer.
    static byte[] next(ByteBuffer in) {
        if (in.remaining() < 2) {
            return null;
        }
        in.mark();
        byte[] body = new byte[in.getShort() & 0xffff];
        if (in.remaining() < body.length) {
            in.reset();
            return null;
        }
        in.get(body);
        return body;
    }

    // Conditional: the caller must know that two bytes are there.
    static int length(ByteBuffer in) {
        return in.getShort() & 0xffff;
    }

    // A fault: the length grew to four bytes, and the test did not.
    static int longLength(ByteBuffer in) {
        if (in.remaining() < 2) {
            return -1;
        }
        return in.getInt();
    }
}
