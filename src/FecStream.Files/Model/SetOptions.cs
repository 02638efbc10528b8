using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The step that protecting, verifying or repairing has reached.</summary>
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

    /// <summary>Recovering the damaged data from the parity.</summary>
    Solving,

    /// <summary>Writing the recovered data that the hashes have confirmed.</summary>
    Repairing,

    /// <summary>Writing data to shards.</summary>
    Splitting,

    /// <summary>Reading data from shards.</summary>
    Joining,
}

/// <summary>How far a phase has come, in bytes.</summary>
/// <param name="Phase">The phase.</param>
/// <param name="Done">Bytes so far.</param>
/// <param name="Total">Bytes in all; 0 if that is not known.</param>
public readonly record struct SetProgress(SetPhase Phase, long Done, long Total);

/// <summary>
/// The resource limits and progress reporting shared by all operations on a parity set. None of these options affects
/// the bytes that are written.
/// </summary>
/// <remarks>
/// <see cref="CodingOptions.Memory"/> limits how much data is held in memory at once, and is 128 MiB by default. More
/// memory allows longer sequential reads, which helps on a spinning disk.
/// </remarks>
public abstract record SetOptions : CodingOptions
{
    private protected SetOptions() => Memory = 128L << 20;

    /// <summary>Receives progress reports. It is called often, and from any thread.</summary>
    public IProgress<SetProgress>? Progress { get; init; }

    internal Disk Disk { get; init; } = new();

    /// <summary>The number of 4 KiB pieces in one batch of the repair journal.</summary>
    internal int PiecesInABatch { get; init; } = 4096;

    /// <summary>Returns options for verifying that have the same resource limits as these.</summary>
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

/// <summary>Options for creating or updating a parity set.</summary>
public sealed record ProtectOptions : SetOptions
{
    internal const double DefaultRedundancy = EncodeOptions.DefaultRedundancy;

    /// <summary>
    /// Parity as a percentage of the data, from 1 to 100. The default is 10; an update keeps the old set's value.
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
    /// Patterns for the paths to leave out, with the wildcards *, ? and **. A pattern without a slash matches a name at
    /// any depth, and one that ends in a slash matches only folders. The default is none; an update keeps the old set's
    /// patterns.
    /// </summary>
    public IReadOnlyList<string>? Exclude { get; init; }

    /// <summary>What to do if the parity file exists. The default is to refuse.</summary>
    public ExistingSet IfExists { get; init; }

    /// <summary>In an update: whether to repair damage first, under the names that the files have now.</summary>
    public bool Repair { get; init; }

    /// <summary>
    /// In an update: patterns for the files and folders to accept as they are, even if they seem damaged, unreadable or
    /// unmounted.
    /// </summary>
    public IReadOnlyList<string> Accept { get; init; } = [];
}

/// <summary>What to do about a parity file that is already there.</summary>
public enum ExistingSet
{
    /// <summary>Leave the parity file unchanged, and throw an <see cref="ArgumentException"/>.</summary>
    Refuse,

    /// <summary>
    /// Accept edits, additions and deletions, unless a file seems damaged or a disk seems not to be mounted.
    /// </summary>
    Update,

    /// <summary>Create a new set from the files as they are now. Any damage in them is accepted as correct.</summary>
    Replace,
}

/// <summary>Options for verifying a parity set.</summary>
public record VerifyOptions : SetOptions
{
    /// <summary>
    /// The protected folder; or, for a set of one file, that file or its folder. By default it is looked for next to
    /// the parity file.
    /// </summary>
    public string? Base { get; init; }

    /// <summary>
    /// Whether to recompute all the parity. This detects parity that was computed wrongly when the set was made.
    /// </summary>
    public bool CheckParity { get; init; }

    /// <summary>For a set of one file: the byte ranges of that file that are known to be bad.</summary>
    public ErasureMap? Erasures { get; init; }

    /// <summary>
    /// Patterns for the files to check or repair. The report then covers only those files. The default is all files.
    /// </summary>
    public IReadOnlyList<string>? Only { get; init; }

    /// <summary>
    /// Whether reads may come from the operating system's cache. That is faster, but misses rot on the disk in any data
    /// that is cached.
    /// </summary>
    public bool Cached { get; init; }

    /// <summary>
    /// Maps the recorded paths of files that are known to be renamed to the current paths, under which they are
    /// checked.
    /// </summary>
    internal IReadOnlyDictionary<string, string>? Renamed { get; init; }

    /// <summary>For a set in a parity folder: the evidence on its files that is stored outside the set.</summary>
    internal PartEvidence History { get; init; } = new();
}

/// <summary>
/// For one set (a part) of a parity folder: evidence about rot and edits that comes from the folder's notes and its
/// other sets.
/// </summary>
internal sealed record PartEvidence
{
    /// <summary>A time by which the part's files had been read to compute its parity.</summary>
    public DateTimeOffset? ConfirmedBy { get; init; }

    /// <summary>
    /// For each file in which an earlier check found rot, by its current path: the hash of the damaged content.
    /// </summary>
    public IReadOnlyDictionary<string, ContentHash> KnownRot { get; init; } = new Dictionary<string, ContentHash>();

    /// <inheritdoc cref="EvidenceCollector.IntactElsewhere"/>
    public Lazy<IntactFileTimes>? IntactElsewhere { get; init; }

    /// <inheritdoc cref="EvidenceCollector.AreTimesLostElsewhere"/>
    public bool AreTimesLostElsewhere { get; init; }
}

/// <summary>Options for undoing repairs.</summary>
public sealed record UndoOptions : SetOptions
{
    /// <inheritdoc cref="VerifyOptions.Base"/>
    public string? Base { get; init; }

    /// <summary>Patterns for the files whose repair is to be undone. The default is all files.</summary>
    public IReadOnlyList<string>? Only { get; init; }
}

/// <summary>Options for repairing the files of a parity set.</summary>
public sealed record RepairOptions : VerifyOptions
{
    /// <summary>
    /// A folder to write all the files into. Neither the originals nor the parity file are then changed.
    /// </summary>
    public string? Destination { get; init; }

    /// <summary>Whether files that exist in <see cref="Destination"/> may be replaced.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Whether to restore edited files too. The edited version of each is first saved next to it.</summary>
    public bool RestoreModified { get; init; }
}
