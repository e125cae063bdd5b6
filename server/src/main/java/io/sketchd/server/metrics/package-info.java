/** Prometheus metrics and a readiness check over HTTP. None of it loads without a port. */
@NullMarked
package io.sketchd.server.metrics;

import org.jspecify.annotations.NullMarked;
