package io.sketchd.server.acl;

/** An ACL user. Clients hold on to it, so a change of its rules reaches them at once. */
public final class User {
  private final String name;
  private volatile Profile profile = new Profile();
  // Kept beside the profile, since it is all that most requests read.
  private volatile boolean unrestricted;
  private volatile boolean deleted;
  // About how much memory it takes. Guarded by the lock of Users.
  long bytes;

  User(String name) {
    this.name = name;
  }

  public String name() {
    return name;
  }

  public Profile profile() {
    return profile;
  }

  /** Tells whether the user may run every command on every key. */
  public boolean isUnrestricted() {
    return unrestricted;
  }

  /** Tells whether the user is gone. It then has no permissions, and its clients must go too. */
  public boolean isDeleted() {
    return deleted;
  }

  void setProfile(Profile next, CommandCatalog catalog) {
    profile = next;
    unrestricted = next.allowsAllKeys() && next.commands.equals(catalog.all());
  }

  void delete() {
    deleted = true;
    profile = new Profile();
    unrestricted = false;
  }
}
