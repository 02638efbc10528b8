namespace FecStream.Files;

/// <summary>The way in which a file, folder or symlink is restored.</summary>
/// <remarks>
/// Steps must run in the order of these values. A file is then renamed or overwritten only after all copies of it have
/// been made, and nothing can be written through a newly created symlink.
/// </remarks>
internal enum RepairMethod
{
    /// <summary>Creates a file or folder.</summary>
    Create,

    /// <summary>Gives an intact file that was renamed its recorded name again.</summary>
    RenameBack,

    /// <summary>Writes a new file, and moves the existing file aside.</summary>
    Replace,

    /// <summary>Overwrites the wrong bytes of the existing file, through the journal.</summary>
    InPlace,

    /// <summary>Creates a symlink.</summary>
    CreateSymlink,
}

/// <summary>A request to restore one file, folder or symlink. <see cref="SafeWriter"/> fills in the outcome.</summary>
internal sealed class RepairStep(IConfirmedEntry target, RepairMethod method)
{
    public IConfirmedEntry Target => target;

    public TreeEntry Entry => target.Entry;

    public RepairMethod Method => method;

    /// <summary>The file that had the entry's name when the damage was found. Required for a repair in place.</summary>
    public TreeEntry? Present { get; init; }

    /// <summary>The pieces to overwrite. Required for a repair in place.</summary>
    public IInPlaceRepair? InPlace { get; init; }

    /// <summary>The file to rename, as it was found. Required for <see cref="RepairMethod.RenameBack"/>.</summary>
    public TreeEntry? RenameFrom { get; init; }

    /// <summary>The name under which to keep whatever now has the entry's name; null to keep no whole copy.</summary>
    public string? KeepAs { get; init; }

    /// <summary>Whether nothing had the entry's name when the damage was found.</summary>
    public bool IsMissing { get; init; }

    /// <summary>
    /// Whether the bytes to replace are certainly damage, and not something that a user wrote. Damage is repaired even
    /// if no undo record can be stored.
    /// </summary>
    public bool IsSurelyDamage { get; init; }

    /// <summary>
    /// Whether to skip the step, without an error, if a parent folder has been replaced by a file or symlink.
    /// </summary>
    public bool SkipIfParentReplaced { get; init; }

    /// <summary>
    /// The undo entry of this repair. To resume an interrupted repair, set it beforehand to the result of <see
    /// cref="UndoHistory.FindUnfinishedRepair"/>.
    /// </summary>
    public UndoEntry? Undo { get; set; }

    public bool WasRestored { get; set; }

    public bool WasRenamedBack { get; set; }

    /// <summary>Equals <see cref="KeepAs"/> once the old file has been kept under that name.</summary>
    public string? KeptAs { get; set; }

    /// <summary>Why the step failed; null if it did not.</summary>
    public string? Error { get; set; }
}
