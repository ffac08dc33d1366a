format: 1
name: motor-factory-java
description: The motor factory with company B's line simulated in Java, through the adapter. Needs a JDK, 17 or later.
extends: motor-factory

federates:
  housing:
    model: external
    rdd: cotakt:rdd/motor-factory/housing.rdd.xml
    command: [java, cotakt:clients/java/UpperHousingLine.java, "{host}", "{port}"]
