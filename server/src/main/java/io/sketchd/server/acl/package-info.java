/**
 * Users and what each may do. Names, patterns and rules are bytes, held in strings a character
 * each, as a request's arguments are read.
 */
@NullMarked
package io.sketchd.server.acl;

import org.jspecify.annotations.NullMarked;
