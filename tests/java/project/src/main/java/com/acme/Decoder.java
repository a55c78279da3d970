package com.acme;

import java.nio.ByteBuffer;

public class Decoder {
    public static int guarded(ByteBuffer in) {
        return in.remaining() >= 4 ? in.getInt() : -1;
    }

    public static int unguarded(ByteBuffer in) {
        return in.getInt();
    }

    public static int halfGuarded(ByteBuffer in) {
        if (in.remaining() < 2) {
            return -1;
        }
        return in.getInt(); // </script><b>
    }

    @SuppressProtocol
    public static long excused(ByteBuffer in) {
        return in.hasRemaining() ? in.getLong() : -1;
    }
}
