import java.util.*;

// A caught refusal leaves its callee's object in the middle of a change.
public class Interrupts {
    // expect: not proved
    static void popsAfterARefusal(CountedStack stack) {
        try { stack.drop(); } catch (NoSuchElementException e) { }
        stack.popIfAny();
    }
}

final class CountedStack {
    private final Deque<String> items = new ArrayDeque<>();
    private int count;

    void push(String item) { items.push(item); count++; }
    void drop() { count--; items.pop(); }
    void popIfAny() { if (count != 0) { items.pop(); count--; } }
}
