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
}
