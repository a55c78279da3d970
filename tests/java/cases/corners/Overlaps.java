import java.util.*;

// Callees that can reach one object in two ways, and checks that take each other for granted.
public class Overlaps {
    static final List<String> SHARED = new ArrayList<>();

    static final class Cursor { int at; }

    static final class Pair {
        List<String> left, right;
        Cursor one, other;

        String afterClearing() {
            if (left.isEmpty()) return null;
            right.clear();
            return left.get(0);
        }

        String afterMoving() {
            if (one.at < 0 || one.at >= left.size()) return null;
            other.at++;
            return left.get(one.at);
        }

        String beside(List<String> given) {
            if (left.isEmpty()) return null;
            given.clear();
            return left.get(0);
        }

        String throughAHelper(List<String> given) { return beside(given); }
    }

    // expect: not proved
    static String sameListInTwoFields(Pair pair) {
        pair.right = pair.left;
        return pair.afterClearing();
    }

    // expect: not proved
    static String sameCursorInTwoFields(Pair pair) {
        pair.other = pair.one;
        return pair.afterMoving();
    }

    // expect: proved
    static String sameCursorThatIsNotRead(Pair pair) {
        pair.other = pair.one;
        return pair.afterClearing();
    }

    // expect: not proved
    static String fieldAndArgument(Pair pair) { return pair.beside(pair.left); }

    // expect: not proved
    static String fieldAndArgumentOfAHelper(Pair pair) { return pair.throughAHelper(pair.left); }

    static String besideShared(List<String> given) {
        if (SHARED.isEmpty()) return null;
        given.clear();
        return SHARED.get(0);
    }

    static String throughAStaticHelper(List<String> given) { return besideShared(given); }

    // expect: not proved
    static String staticAndArgument() { return throughAStaticHelper(SHARED); }

    // expect: conditional
    static int safeLoopBesideAnOpenCheck(List<String> all, Deque<String> stack) {
        int length = 0;
        for (String one : all) length += one.length();
        return length + stack.pop().length();
    }

    // expect: fault
    static void twoChecksThatFailTogether(List<String> one, List<String> other, boolean fails) {
        one.clear();
        other.clear();
        if (fails) {
            one.get(0); //~
            other.get(0);
        }
    }

    // expect: not proved
    static void failsOnlyAfterManyRounds(List<String> all) {
        List<String> some = new ArrayList<>();
        for (int i = 0; i < 9; i++) some.add("x");
        for (String one : all) some.remove(0);
    }

    static final class Built {
        List<String> left, right;
        int a, b, c;

        Built(List<String> left, List<String> right) { this.left = left; this.right = right; a = 1; b = 2; c = 3; }
        void link() { a = 1; b = 2; c = 3; right = left; }
        List<String> pick() { a++; b++; return left; }
        String go() { return besideOther(left, right); }
    }

    static String besideOther(List<String> one, List<String> other) {
        if (one.isEmpty()) return null;
        other.clear();
        return one.get(0);
    }

    // expect: not proved
    static String twiceThroughAConstructor(List<String> list) { return besideOther(list, new Built(list, list).right); }

    // expect: not proved
    static String linkedByAHelper(Built built) {
        built.link();
        return besideOther(built.left, built.right);
    }

    // expect: not proved
    static String pickedByAHelper(Built built) { return besideOther(built.left, built.pick()); }

    // expect: not proved
    static String throughAForwarder(Built built) {
        built.right = built.left;
        return built.go();
    }

    // expect: not proved
    static String foundInAMap(List<String> list, Map<String, List<String>> map) {
        map.put("key", list);
        return besideOther(list, map.get("key"));
    }

    static Deque<String> current;
    static int uses;

    static List<String> shared() {
        if (uses > 100) throw new IllegalStateException("too many");
        uses++;
        return SHARED;
    }

    // expect: not proved
    static String staticFromAHelper() {
        SHARED.add("x");
        shared().clear();
        return SHARED.get(0);
    }

    static void install(Deque<String> stack) { current = stack; uses++; uses += 2; uses *= 3; }

    // expect: not proved
    static String madeStaticByAHelper() {
        Deque<String> stack = new ArrayDeque<>();
        install(stack);
        stack.push("x");
        current.clear();
        return stack.pop();
    }

    // expect: not proved
    static String movedThroughAnArray(List<String> list, Cursor cursor) {
        Cursor[] all = { cursor };
        if (cursor.at < 0 || cursor.at >= list.size()) return null;
        all[0].at++;
        return list.get(cursor.at);
    }

    static final class Carrier extends RuntimeException {
        final Deque<String> stack;
        Carrier(Deque<String> stack) { this.stack = stack; }
    }

    // expect: not proved
    static String carriedByAnException() {
        Deque<String> stack = new ArrayDeque<>();
        try {
            throw new Carrier(stack);
        } catch (Carrier e) {
            stack.push("x");
            e.stack.clear();
        }
        return stack.pop();
    }
}
