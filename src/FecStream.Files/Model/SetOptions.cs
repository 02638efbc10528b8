using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What a run is doing.</summary>
public enum SetPhase
{
    /// <summary>Listing the files. The total is not known yet.</summary>
    Listing,

    /// <summary>Reading the files and computing their parity.</summary>
    Protecting,

    /// <summary>Reading the files and the parity, and testing them.</summary>
    Verifying,

    /// <summary>Looking for data that has moved.</summary>
    Searching,

    /// <summary>Working out what the damaged parts held.</summary>
    Solving,

    /// <summary>Writing what was confirmed.</summary>
    Repairing,
}

/// <summary>How far a phase has come, in bytes.</summary>
/// <param name="Phase">The phase.</param>
/// <param name="Done">Bytes so far.</param>
/// <param name="Total">Bytes in all; 0 if that is not known.</param>
public readonly record struct SetProgress(SetPhase Phase, long Done, long Total);

/// <summary>
/// The resources that work on a parity set may use. None of these changes the bytes that are written.
/// </summary>
/// <remarks>
/// <see cref="CodingOptions.Memory"/> is the size of the band of data that is held at once, 128 MiB by default. A wider
/// band means longer reads, which suits a spinning disk.
/// </remarks>
public abstract record SetOptions : CodingOptions
{
    private protected SetOptions() => Memory = 128L << 20;

    /// <summary>Is told of progress, often and on any thread.</summary>
    public IProgress<SetProgress>? Progress { get; init; }

    internal Disk Disk { get; init; } = new();

    /// <summary>The pieces of 4 KiB that go through the journal at once.</summary>
    internal int PiecesInABatch { get; init; } = 4096;

    /// <summary>Options for a check with the same resources.</summary>
    internal VerifyOptions ForCheck() => new()
    {
        Threads = Threads,
        Memory = Memory,
        Logger = Logger,
        Progress = Progress,
        Disk = Disk,
        PiecesInABatch = PiecesInABatch,
    };
}

/// <summary>How a set is made.</summary>
public sealed record ProtectOptions : SetOptions
{
    /// <summary>
    /// Parity as a percentage of the data, from 1 to 100. The default is 10, or in an update what it was.
    /// </summary>
    public double? Redundancy
    {
        get;
        init => field = value is null or (>= 1 and <= 100)
            ? value
            : throw new ArgumentOutOfRangeException(
                nameof(Redundancy), value, "The redundancy is from 1 to 100 percent.");
    }

    /// <summary>
    /// Patterns with *, ? and ** for what to leave out. One without a slash matches a name at any depth, and one that
    /// ends in a slash only folders. The default is none, or in an update what they were.
    /// </summary>
    public IReadOnlyList<string>? Exclude { get; init; }

    /// <summary>What to do if the parity file exists. The default is to refuse.</summary>
    public ExistingSet IfExists { get; init; }

    /// <summary>In an update: whether to repair damage first, under the names that the files have now.</summary>
    public bool Repair { get; init; }

    /// <summary>
    /// In an update: patterns for the files and folders to take as they are, whatever speaks against that.
    /// </summary>
    public IReadOnlyList<string> Accept { get; init; } = [];
}

/// <summary>What to do about a parity file that is already there.</summary>
public enum ExistingSet
{
    /// <summary>Leave it, and throw an <see cref="ArgumentException"/>.</summary>
    Refuse,

    /// <summary>
    /// Accept edits, additions and deletions, unless a file seems damaged or a disk seems not to be mounted.
    /// </summary>
    Update,

    /// <summary>Start afresh from the files as they are, rot and all.</summary>
    Replace,
}

/// <summary>How a set is checked.</summary>
public record VerifyOptions : SetOptions
{
    /// <summary>
    /// The protected folder; or for a set of one file, that file or its folder. By default it lies beside the parity
    /// file.
    /// </summary>
    public string? Base { get; init; }

    /// <summary>Whether to recompute all the parity, which finds parity that was wrong from the start.</summary>
    public bool CheckParity { get; init; }

    /// <summary>For a set of one file: the bytes of it that are known to be bad.</summary>
    public ErasureMap? Erasures { get; init; }

    /// <summary>
    /// Patterns for the files to check or repair. The report then speaks of those alone. The default is all.
    /// </summary>
    public IReadOnlyList<string>? Only { get; init; }

    /// <summary>
    /// Whether the system's cache may answer reads. That is faster, and misses rot on the disk beneath it.
    /// </summary>
    public bool Cached { get; init; }

    /// <summary>The files that are known to have been renamed, and are to be taken under their new names.</summary>
    internal IReadOnlyDictionary<string, string>? Renamed { get; init; }

    /// <summary>For a part: what is known from outside it.</summary>
    internal PartHistory History { get; init; } = new();
}

/// <summary>Evidence on the files of a part that the part itself does not hold.</summary>
internal sealed record PartHistory
{
    /// <summary>A time by which its files had been read for it.</summary>
    public DateTimeOffset? ConfirmedBy { get; init; }

    /// <summary>The hashes of files as they were when they were found to have rot, by their present paths.</summary>
    public IReadOnlyDictionary<string, ContentHash> KnownRot { get; init; } = new Dictionary<string, ContentHash>();

    /// <inheritdoc cref="EvidenceCollector.IntactElsewhere"/>
    public Lazy<IntactTimes>? IntactElsewhere { get; init; }

    /// <inheritdoc cref="EvidenceCollector.AreTimesLostElsewhere"/>
    public bool AreTimesLostElsewhere { get; init; }
}

/// <summary>How repairs are taken back.</summary>
public sealed record UndoOptions : SetOptions
{
    /// <inheritdoc cref="VerifyOptions.Base"/>
    public string? Base { get; init; }

    /// <summary>Patterns for the files whose repair to take back. The default is all.</summary>
    public IReadOnlyList<string>? Only { get; init; }
}

/// <summary>How a set is repaired.</summary>
public sealed record RepairOptions : VerifyOptions
{
    /// <summary>
    /// A folder to write all the files into. Neither the originals nor the parity file are then changed.
    /// </summary>
    public string? Destination { get; init; }

    /// <summary>Whether files that exist in <see cref="Destination"/> may be replaced.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Whether to undo edits too. What a modified file holds is first kept beside it.</summary>
    public bool RestoreModified { get; init; }
}
