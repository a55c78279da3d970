import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonWriter;
import com.thoughtworks.xstream.io.HierarchicalStreamReader;
import com.thoughtworks.xstream.io.HierarchicalStreamWriter;
import com.thoughtworks.xstream.io.xml.DomDriver;
import com.thoughtworks.xstream.io.xml.PrettyPrintWriter;
import java.io.*;
import java.lang.invoke.MethodType;
import java.lang.reflect.*;
import java.net.Socket;
import java.nio.*;
import java.nio.channels.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import java.util.function.*;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamWriter;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.sax.SAXTransformerFactory;
import javax.xml.transform.sax.TransformerHandler;
import org.xml.sax.Attributes;
import org.xml.sax.ContentHandler;
import org.xml.sax.helpers.AttributesImpl;

// Calls the public methods of real classes at random, and prints what it sees as lines of JSON.
// It knows nothing of the contracts: conformance.rs holds its output against them.
public class Exercise {
    static final int PERMITS = 1000;
    static final Random random = new Random(1);
    static final PrintWriter out = new PrintWriter(new BufferedOutputStream(System.out));
    static final Set<String> BLOCKING = Set.of("wait", "notify", "notifyAll");
    static int rounds;
    static File file;
    // The counters of the present receiver at its start, if they cannot be observed.
    static String start;

    public static void main(String[] arguments) throws Exception {
        rounds = Integer.parseInt(arguments[0]);
        file = new File(arguments[1]);

        exercise(ReentrantLock.class, ReentrantLock::new);
        exercise(Lock.class, () -> startingAt(0, new ReentrantReadWriteLock().readLock()));
        exercise(ReentrantReadWriteLock.WriteLock.class, () -> new ReentrantReadWriteLock().writeLock());
        exercise(Semaphore.class, () -> new Semaphore(PERMITS), "(?!drainPermits).*");
        exercise(Semaphore.class, () -> new Semaphore(PERMITS), "drainPermits|tryAcquire|release");

        for (Class<?> type : List.of(ByteBuffer.class, CharBuffer.class, ShortBuffer.class, IntBuffer.class,
                LongBuffer.class, FloatBuffer.class, DoubleBuffer.class)) {
            exercise(type, () -> buffer(type));
            construct(type);
        }
        exercise(Buffer.class, () -> buffer(ByteBuffer.class));

        for (Class<?> type : List.of(ArrayList.class, LinkedList.class, Vector.class, Stack.class, ArrayDeque.class,
                PriorityQueue.class, HashSet.class, LinkedHashSet.class, TreeSet.class)) {
            for (Class<?> seen : List.of(type, Collection.class, List.class, Queue.class, Deque.class)) {
                if (seen.isAssignableFrom(type)) {
                    exercise(seen, () -> filled(type));
                }
            }
            construct(type);
        }
        construct(Collections.class);
        construct(List.class);
        construct(Set.class);
        exercise(Iterator.class, () -> over(list -> list.iterator()));
        exercise(ListIterator.class, () -> over(list -> list.listIterator()));
        exercise(Enumeration.class, () -> over(Collections::enumeration));
        exercise(StringTokenizer.class, () -> over(list -> new StringTokenizer("ab ".repeat(list.size()))));

        exercise(XMLStreamWriter.class,
                () -> startingAt(0, XMLOutputFactory.newDefaultFactory().createXMLStreamWriter(new StringWriter())),
                "write(Start|End|Empty)Element|writeEndDocument|writeComment|flush");
        exercise(ContentHandler.class, Exercise::treeBuilder, "startElement|endElement");
        exercise(HierarchicalStreamWriter.class, () -> startingAt(0, new PrettyPrintWriter(new StringWriter())));
        exercise(HierarchicalStreamReader.class, () -> startingAt(0, new DomDriver().createReader(
                new StringReader("<a><b><c/><c/></b><b/><b><c/></b></a>"))), "move.*|getNodeName|underlyingReader");
        exercise(JsonWriter.class, () -> new JsonWriter(new StringWriter()), "begin.*|end.*|name|value|nullValue|flush");
        exercise(JsonReader.class, () -> new JsonReader(new StringReader("[{},[[],{}],[{}],{}]")), "begin.*|end.*|peek");
        exercise(JsonGenerator.class, () -> new JsonFactory().createGenerator(new StringWriter()),
                "write(Start.*|End.*|.*FieldStart|FieldName|Null)|flush|close|use.*");

        exercise(FileInputStream.class, () -> new FileInputStream(file));
        exercise(FileOutputStream.class, () -> new FileOutputStream(file));
        exercise(FileReader.class, () -> new FileReader(file));
        exercise(FileWriter.class, () -> new FileWriter(file));
        exercise(RandomAccessFile.class, () -> new RandomAccessFile(file, "rw"));
        exercise(FileChannel.class, () -> new RandomAccessFile(file, "rw").getChannel());
        // It is never connected.
        exercise(Socket.class, Socket::new, "close|is.*|get(In|Out)putStream|shutdown.*");
        out.flush();
    }

    static <T> T startingAt(int counter, T object) {
        start = "[" + counter + "]";
        return object;
    }

    static Object over(Function<List<Integer>, Object> iterate) {
        int size = random.nextInt(5);
        start = "[" + size + ",0]";
        return iterate.apply(new ArrayList<>(Collections.nCopies(size, 1)));
    }

    static Object treeBuilder() throws Exception {
        TransformerHandler handler = ((SAXTransformerFactory) TransformerFactory.newDefaultInstance()).newTransformerHandler();
        handler.setResult(new DOMResult());
        handler.startDocument();
        return startingAt(0, handler);
    }

    @SuppressWarnings("unchecked")
    static Object filled(Class<?> type) throws Exception {
        Collection<Integer> collection = (Collection<Integer>) type.getConstructor().newInstance();
        for (int count = random.nextInt(4); count > 0; count--) {
            collection.add(random.nextInt(5));
        }
        return collection;
    }

    static Buffer buffer(Class<?> type) throws Exception {
        Buffer buffer = (Buffer) type.getMethod("allocate", int.class).invoke(null, random.nextInt(20));
        buffer.limit(buffer.capacity() - random.nextInt(buffer.capacity() / 3 + 1));
        return buffer.position(random.nextInt(buffer.limit() + 1));
    }

    // Null for a type of which it can make no value.
    static Object argument(Class<?> type) throws Exception {
        int small = random.nextInt(4) == 0 ? random.nextInt(14) - 1 : random.nextInt(4);
        if (type == int.class || type == Object.class) return small;
        if (type == long.class) return (long) small;
        if (type == short.class) return (short) small;
        if (type == byte.class) return (byte) small;
        if (type == char.class) return 'a';
        if (type == float.class) return 1f;
        if (type == double.class) return 1d;
        if (type == boolean.class) return random.nextBoolean();
        if (type == String.class || type == CharSequence.class) return "a".repeat(random.nextInt(5) + 1);
        if (type == Object[].class) return Collections.nCopies(random.nextInt(4), 1).toArray();
        if (type.isArray() && type.getComponentType().isPrimitive()) {
            return Array.newInstance(type.getComponentType(), random.nextInt(8));
        }
        if (Buffer.class.isAssignableFrom(type)) return buffer(type);
        if (type == Collection.class || type == List.class) return filled(ArrayList.class);
        if (type == Set.class) return filled(HashSet.class);
        if (type == Predicate.class) return (Predicate<Object>) element -> random.nextBoolean();
        if (type == Consumer.class) return (Consumer<Object>) element -> { };
        if (type == UnaryOperator.class) return UnaryOperator.identity();
        if (type == Comparator.class) return Comparator.naturalOrder();
        if (type == TimeUnit.class) return TimeUnit.NANOSECONDS;
        if (type == ByteOrder.class) return ByteOrder.LITTLE_ENDIAN;
        if (type == Attributes.class) return new AttributesImpl();
        return null;
    }

    static Object field(Object object, String name) throws Exception {
        Field field = object.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field.get(object);
    }

    // Gson's scopes 1 and 2 are arrays, and 3 to 5 are objects.
    static List<Integer> scopes(Object gson) throws Exception {
        int[] open = Arrays.copyOf((int[]) field(gson, "stack"), (int) field(gson, "stackSize"));
        return List.of((int) Arrays.stream(open).filter(it -> it >= 3 && it <= 5).count(),
                (int) Arrays.stream(open).filter(it -> it <= 2).count());
    }

    static List<Integer> scopes(JsonStreamContext context) {
        int objects = 0, arrays = 0;
        for (; context != null; context = context.getParent()) {
            objects += context.inObject() ? 1 : 0;
            arrays += context.inArray() ? 1 : 0;
        }
        return List.of(objects, arrays, 0);
    }

    static int mark(Buffer buffer) {
        try {
            return buffer.duplicate().reset().position();
        } catch (InvalidMarkException unset) {
            return -1;
        }
    }

    static List<Integer> flag(boolean isOpen) {
        return List.of(isOpen ? 1 : 0);
    }

    // A number, a length, a list of counters, or null.
    static Object observe(Object value) throws Exception {
        if (value instanceof Boolean truth) return truth ? 1 : 0;
        if (value instanceof Character letter) return (int) letter;
        if (value instanceof Number number) return number.longValue();
        if (value instanceof String text) return text.length();
        if (value != null && value.getClass().isArray()) return Array.getLength(value);
        if (value instanceof Buffer it) return List.of(mark(it), it.position(), it.limit(), it.capacity());
        if (value instanceof Collection<?> it) return List.of(it.size());
        if (value instanceof ReentrantLock it) return List.of(it.getHoldCount());
        if (value instanceof ReentrantReadWriteLock.WriteLock it) return List.of(it.getHoldCount());
        if (value instanceof Semaphore it) return List.of(PERMITS - it.availablePermits());
        if (value instanceof JsonWriter || value instanceof JsonReader) return scopes(value);
        if (value instanceof JsonGenerator it) return scopes(it.getOutputContext());
        if (value instanceof FileInputStream it) return flag(it.getFD().valid());
        if (value instanceof FileOutputStream it) return flag(it.getFD().valid());
        if (value instanceof RandomAccessFile it) return flag(it.getFD().valid());
        if (value instanceof InputStreamReader it) return flag(it.getEncoding() != null);
        if (value instanceof OutputStreamWriter it) return flag(it.getEncoding() != null);
        if (value instanceof Channel it) return flag(it.isOpen());
        if (value instanceof Socket it) return flag(!it.isClosed());
        return null;
    }

    // A new iterator is counted by using it up.
    static Object observeResult(Object result, Object receiver) throws Exception {
        Object iterator = result instanceof Enumeration<?> it ? it.asIterator() : result;
        if (iterator instanceof Iterator<?> it && !(receiver instanceof Enumeration)) {
            int count = 0, passed = it instanceof ListIterator<?> list ? list.nextIndex() : 0;
            for (; it.hasNext(); it.next()) count++;
            return List.of(count, passed);
        }
        return observe(result);
    }

    static List<Object> observeAll(Object receiver, Object[] arguments) throws Exception {
        List<Object> all = new ArrayList<>(Collections.singleton(observe(receiver)));
        for (Object argument : arguments) all.add(observe(argument));
        return all;
    }

    static void exercise(Class<?> type, Callable<?> make) throws Exception {
        exercise(type, make, ".*");
    }

    static void exercise(Class<?> type, Callable<?> make, String names) throws Exception {
        List<Method> methods = new ArrayList<>(List.of(type.getMethods()));
        methods.removeIf(it -> Modifier.isStatic(it.getModifiers()) || it.isBridge()
                || BLOCKING.contains(it.getName()) || !it.getName().matches(names));
        methods.sort(Comparator.comparing(Method::toString));
        // Otherwise few calls would meet a closed object.
        List<Method> closing = methods.stream().filter(it -> it.getName().equals("close")).toList();
        for (int calls = 0; calls < rounds * Math.max(methods.size(), 40); ) {
            start = null;
            if (Closeable.class.isAssignableFrom(type)) Files.write(file.toPath(), new byte[40]);
            Object receiver = make.call();
            out.println("{\"start\":" + start + "}");
            for (int step = 0; step < 16; step++) {
                calls++;
                List<Method> choice = !closing.isEmpty() && random.nextInt(12) == 0 ? closing : methods;
                boolean threw = call(type, receiver, choice.get(random.nextInt(choice.size())));
                // A refusal leaves some XML writers broken.
                if (threw && !type.getName().startsWith("java.") && start != null) break;
                if (receiver instanceof JsonGenerator it && it.isClosed()) break;
            }
            if (receiver instanceof Closeable it && type.getName().startsWith("java.")) it.close();
        }
    }

    static void construct(Class<?> type) throws Exception {
        List<Executable> all = new ArrayList<>(List.of(type.getConstructors()));
        Arrays.stream(type.getDeclaredMethods())
                .filter(it -> Modifier.isStatic(it.getModifiers()) && Modifier.isPublic(it.getModifiers()))
                .forEach(all::add);
        all.sort(Comparator.comparing(Executable::toString));
        for (int round = 0; round < rounds * all.size(); round++) {
            out.println("{\"start\":null}");
            call(type, null, all.get(round % all.size()));
        }
    }

    // Whether it threw.
    static boolean call(Class<?> type, Object receiver, Executable callee) throws Exception {
        Class<?>[] types = callee.getParameterTypes();
        Object[] arguments = new Object[types.length];
        for (int i = 0; i < types.length; i++) {
            if ((arguments[i] = argument(types[i])) == null) return false;
        }
        Class<?> returned = callee instanceof Method it ? it.getReturnType() : void.class;
        List<Object> before = observeAll(receiver, arguments);
        Object result = null;
        String thrown = null;
        try {
            result = callee instanceof Method it ? it.invoke(receiver, arguments) : ((Constructor<?>) callee).newInstance(arguments);
        } catch (InvocationTargetException refusal) {
            thrown = "\"" + refusal.getCause().getClass().getName().replace('.', '/') + "\"";
        }
        List<Object> after = observeAll(receiver, arguments);
        Object scalar = returned.isPrimitive() ? observe(result) : result == null ? 0 : 1;
        out.println("{\"class\":\"" + type.getName().replace('.', '/')
                + "\",\"name\":\"" + (callee instanceof Method ? callee.getName() : "<init>")
                + "\",\"descriptor\":\"" + MethodType.methodType(returned, types).toMethodDescriptorString()
                + "\",\"is_static\":" + Modifier.isStatic(callee.getModifiers())
                + ",\"before\":" + before + ",\"after\":" + after
                + ",\"result\":" + (scalar instanceof Number ? scalar : null)
                + ",\"made\":" + observeResult(result, receiver)
                + ",\"is_receiver\":" + (result != null && result == receiver) + ",\"thrown\":" + thrown + "}");
        return thrown != null;
    }
}
