import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;
import java.util.concurrent.locks.ReentrantLock;

// Runs generated methods. Each line of its input is `CLASS METHOD`, and then perhaps `NAME=VALUE`s that the entry must have.
// For each it prints `fine`, `huge` if it cannot build the entry, or the first thing that went wrong.
public class Runner {
    static final Random random = Outside.random;
    static final int RUNS = 250;
    static final int LARGEST = 1 << 16;
    static Map<String, Long> wanted;

    static class Huge extends RuntimeException {
    }

    public static void main(String[] arguments) throws Exception {
        StringBuilder out = new StringBuilder();
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] words = line.split(" ");
            Map<String, Long> values = new HashMap<>();
            for (int i = 2; i < words.length; i++) {
                values.put(words[i].split("=")[0], Long.parseLong(words[i].split("=")[1]));
            }
            try {
                out.append(explore(Class.forName(words[0]), words[1], values)).append('\n');
            } catch (Huge huge) {
                out.append("huge\n");
            }
        }
        System.out.print(out);
    }

    // Other public methods go first, so that the private fields take all their values.
    static String explore(Class<?> type, String name, Map<String, Long> values) throws Exception {
        List<Method> methods = new ArrayList<>(List.of(type.getMethods()));
        methods.removeIf(it -> !it.getName().matches("m\\d"));
        methods.sort(Comparator.comparing(Method::getName));
        Method target = methods.stream().filter(it -> it.getName().equals(name)).findAny().orElseThrow();
        for (int run = 0; run < RUNS; run++) {
            Object self = type.getDeclaredConstructor().newInstance();
            wanted = Map.of();
            Outside.trouble = null;
            for (int earlier = random.nextInt(3); earlier > 0 && Outside.trouble == null; earlier--) {
                call(self, methods.get(random.nextInt(methods.size())));
            }
            wanted = values;
            String wrong = Outside.trouble == null ? call(self, target) : null;
            if (wrong != null) return wrong;
        }
        return "fine";
    }

    static int size(String name, int otherwise) {
        long size = wanted.getOrDefault(name, (long) otherwise);
        if (size > LARGEST) throw new Huge();
        return (int) size;
    }

    static ByteBuffer buffer(String name) {
        int remaining = size(name + ".remaining()", -1), limit = size(name + ".limit()", -1);
        int capacity = size(name + ".capacity()", -1), mark = size("mark(" + name + ")", -2);
        int room = limit >= 0 ? limit : capacity >= 0 ? capacity : Math.max(mark, 0) + Math.max(remaining, 0) + 4;
        int last = room - Math.max(remaining, 0), first = limit >= 0 && remaining >= 0 ? last : Math.max(mark, 0);
        int position = size(name + ".position()", first + random.nextInt(Math.max(last - first, 0) + 1));
        if (limit < 0) limit = position + (remaining >= 0 ? remaining : random.nextInt(capacity >= 0 ? capacity - position + 1 : 14));
        if (mark == -2) mark = random.nextInt(position + 2) - 1;
        byte[] content = new byte[capacity >= 0 ? capacity : limit + random.nextInt(4)];
        for (int i = 0; i < content.length && i < 32; i++) content[i] = (byte) (random.nextBoolean() ? 0 : Outside.number());
        ByteBuffer buffer = ByteBuffer.wrap(content).limit(limit);
        if (mark >= 0) buffer.position(mark).mark();
        return buffer.position(position);
    }

    static List<Integer> list(String name) {
        return new ArrayList<>(Collections.nCopies(size(name, random.nextInt(5)), 1));
    }

    static ReentrantLock lock(String name) {
        ReentrantLock lock = new ReentrantLock();
        for (int holds = size("holds(" + name + ")", random.nextInt(2)); holds > 0; holds--) lock.lock();
        return lock;
    }

    static long number(String name, long otherwise) {
        return wanted.getOrDefault(name, otherwise);
    }

    // What went wrong, or null.
    static String call(Object self, Method method) throws Exception {
        ReentrantLock l = lock("l"), k = lock("k");
        self.getClass().getField("held").set(self, buffer("held"));
        Object[] arguments = {buffer("a"), buffer("b"), list("xs.size()"), list("remaining(it)").iterator(), l, k,
            (int) number("n", Outside.number()), number("w", (long) Outside.number() << (random.nextInt(4) == 0 ? 32 : 0)),
            number("f", random.nextInt(2)) != 0, new byte[size("bytes.length", random.nextInt(8))]};
        Object[] shown = arguments.clone();
        shown[0] = ((ByteBuffer) shown[0]).duplicate();
        shown[1] = ((ByteBuffer) shown[1]).duplicate();
        shown[2] = ((List<?>) shown[2]).size();
        List<Integer> holds = List.of(l.getHoldCount(), k.getHoldCount());
        Outside.fuel = 200;
        Handle.openCount = 0;
        try {
            method.invoke(self, arguments);
        } catch (InvocationTargetException thrown) {
            Outside.saw(thrown.getCause());
        }
        String wrong = Outside.trouble != null ? (Outside.isRefusal(Outside.trouble) ? "refused with " + Outside.trouble : null)
                : !holds.equals(List.of(l.getHoldCount(), k.getHoldCount())) ? "unbalanced"
                : Handle.openCount > 0 ? "leak" : null;
        return wrong == null ? null : wrong + " on " + Arrays.deepToString(shown);
    }
}
