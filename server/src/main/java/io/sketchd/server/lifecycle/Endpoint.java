package io.sketchd.server.lifecycle;

import java.net.InetSocketAddress;

/** Where clients can connect. */
public record Endpoint(InetSocketAddress address, boolean isTls) {}
