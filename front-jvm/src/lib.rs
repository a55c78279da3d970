//! From Java class files to pts models, and from their verdicts back to Java's words.
