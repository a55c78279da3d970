package com.acme;

public @interface SuppressProtocol {
    String[] value() default {};
}
