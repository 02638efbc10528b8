using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What a repair did at a path. The values are part of the stored format.</summary>
internal enum UndoKind : byte
{
    /// <summary>The repair wrote into the file. The undo entry holds the old bytes.</summary>
    Overwritten = 1,
    CreatedFile,
    CreatedFolder,
    CreatedLink,
    RenamedBack,
}

/// <summary>The progress of a repair, or of undoing it. The values are part of the stored format.</summary>
/// <remarks>
/// No digest covers the state byte. Any two values therefore differ in at least four bits, so that a flipped bit is
/// detected as damage.
/// </remarks>
internal enum UndoState : byte
{
    Planned = 0x0F,
    Started = 0x33,
    Done = 0x3C,
    Undoing = 0x55,
    Undone = 0x5A,

    /// <summary>The repair replaced nothing, so there is nothing to undo.</summary>
    Void = 0x66,
}

/// <summary>The information needed to undo the repair of one file, folder or symlink.</summary>
/// <param name="Kind">What the repair does.</param>
/// <param name="Path">The path of the entry, relative to the repaired folder.</param>
/// <param name="OtherPath">
/// For a file that was renamed back, its path before the repair. For a created entry, the path to which the previous
/// holder of its name was moved. Otherwise empty.
/// </param>
/// <param name="Length">The length of the file after the repair.</param>
/// <param name="Hash">The hash of the file after the repair; for a symlink, the hash of its target.</param>
internal sealed record UndoEntry(UndoKind Kind, string Path, string OtherPath, long Length, Digest Hash)
{
    /// <summary>For an overwritten file, its length before the repair.</summary>
    public long OldLength { get; init; }

    /// <summary>For an overwritten file, the sum over the pieces that the repair does not change.</summary>
    public PieceSum Untouched { get; init; }

    /// <summary>The number of bytes that the stored old pieces take in the record.</summary>
    public long BodyLength { get; init; }

    public Digest BodyDigest { get; init; }

    /// <summary>The path of the undo record that contains this entry.</summary>
    public string RecordPath { get; init; } = "";

    /// <summary>The offset of this entry in its record.</summary>
    public long Position { get; init; }

    public UndoState State { get; set; } = UndoState.Planned;

    /// <summary>Whether the repair, or undoing it, was interrupted.</summary>
    public bool IsUnfinished => State is UndoState.Started or UndoState.Undoing;

    /// <summary>Whether the bytes that the repair replaced were certainly damage.</summary>
    public bool WasSurelyDamage { get; init; }

    /// <summary>Whether the repair writes only sectors that were unreadable. This flag is not stored.</summary>
    public bool ReplacesNothing { get; init; }
}
