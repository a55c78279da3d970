import java.io.*;
import java.nio.*;
import java.nio.charset.*;
import java.util.*;
import java.util.concurrent.*;

// Facts about maps, texts, enums and charsets, and where they end.
public class Facts {
    enum Colour { RED, GREEN }

    // expect: proved
    static String anyKey(Map<String, String> map) { return map.isEmpty() ? null : map.keySet().iterator().next(); }

    // expect: proved
    static String onlyValue(Map<String, String> map) { return map.size() == 1 ? map.values().iterator().next() : null; }

    // expect: not proved
    static String anyKeyAfterRemoving(Map<String, String> map) {
        if (map.isEmpty()) return null;
        map.remove("a");
        return map.keySet().iterator().next();
    }

    // expect: not proved
    static String anyKeyAfterMaybeClearing(Map<String, String> map, boolean clears) {
        if (map.isEmpty()) return null;
        if (clears) map.clear();
        return map.keySet().iterator().next();
    }

    // expect: not proved
    static void takesKeysInALoop(Map<String, String> map, int count) {
        if (map.isEmpty()) return;
        for (int i = 0; i < count; i++) map.remove(map.keySet().iterator().next());
    }

    // expect: not proved
    static String keyOfAnother(Map<String, String> one, Map<String, String> other) {
        return one.isEmpty() ? null : other.keySet().iterator().next();
    }

    // expect: not proved
    static String keyOfAConcurrentMap(ConcurrentMap<String, String> map) {
        return map.isEmpty() ? null : map.values().iterator().next();
    }

    // expect: proved
    static String inTurn(List<String> all, int turn) { return all.isEmpty() ? null : all.get(Math.floorMod(turn, all.size())); }

    // expect: proved
    static String found(List<String> sorted) {
        int at = Collections.binarySearch(sorted, "a");
        return at >= 0 ? sorted.get(at) : null;
    }

    static String first(Collection<String> all) { return all.iterator().next(); }

    // expect: proved
    static String firstOfOne() { return first(List.of("a")); }

    // expect: conditional
    static String byOrdinal(String[][] names, Colour colour) { return Arrays.asList(names[0]).get(colour.ordinal()); }

    // expect: proved
    static String byOrdinalOfTwo(Colour colour) { return List.of("red", "green").get(colour.ordinal()); }

    // expect: proved
    static byte[] encoded(Charset charset, String text) {
        ByteBuffer bytes = charset.encode(text);
        byte[] all = new byte[bytes.limit()];
        bytes.get(all);
        return all;
    }

    // expect: not proved
    static void readsAfterDecoding(Charset charset, ByteBuffer in) {
        if (in.remaining() < 4) return;
        charset.decode(in);
        in.getInt();
    }

    // expect: not proved
    static void appendsATextThatGrew() {
        StringBuilder text = new StringBuilder();
        if (CharBuffer.wrap(text).remaining() > 8) return;
        text.append("0123456789");
        CharBuffer.allocate(8).append(text);
    }

    // expect: not proved
    static void appendsNull(String text) {
        if (text == null || text.length() <= 2) CharBuffer.allocate(2).append(text);
    }

    // expect: not proved
    static void appendsThroughASupertype(CharBuffer out) throws IOException {
        Appendable any = out;
        if (out.hasRemaining()) any.append("xx");
    }
}
