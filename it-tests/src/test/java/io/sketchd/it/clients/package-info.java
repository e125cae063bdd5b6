/** Real clients, used as an application would use them. */
@NullMarked
package io.sketchd.it.clients;

import org.jspecify.annotations.NullMarked;
