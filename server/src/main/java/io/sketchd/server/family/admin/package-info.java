/** Commands that inspect and operate the server. */
@NullMarked
package io.sketchd.server.family.admin;

import org.jspecify.annotations.NullMarked;
