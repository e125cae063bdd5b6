/** Settings: what they are, their values, and how they are read. */
@NullMarked
package io.sketchd.server.config;

import org.jspecify.annotations.NullMarked;
