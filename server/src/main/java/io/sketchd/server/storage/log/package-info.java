/** The log of writes: its interface, its records, and the implementation on files. */
@NullMarked
package io.sketchd.server.storage.log;

import org.jspecify.annotations.NullMarked;
