using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace FecStream.Files;

/// <summary>Options for all operations on shards. None of them affects the bytes that are written.</summary>
public sealed record ShardOptions
{
    /// <summary>Whether a split may replace shards that have the same name.</summary>
    public bool Overwrite { get; init; }

    /// <summary>The version to join, verify or repair. The default is the newest whose split was completed.</summary>
    public Guid? Version { get; init; }

    /// <summary>
    /// Whether a join goes on after data that is beyond repair, and writes zeroes in its place. The join still ends
    /// with a <see cref="ShardsLostException"/>.
    /// </summary>
    public bool Salvage { get; init; }

    /// <summary>Whether a check may read folders through the page cache, which can hide damage on the disk.</summary>
    public bool Cached { get; init; }

    /// <summary>
    /// How long a place may take over one listing or read before it counts as unreachable, up to a day. The default is
    /// a minute. A join does not wait this long for a place that it can do without.
    /// </summary>
    public TimeSpan Timeout
    {
        get;
        init => field = IsValidTimeout(value)
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Timeout), value, "It must be positive and at most a day.");
    } = TimeSpan.FromMinutes(1);

    /// <summary>The rclone program for remote places: a name to look for on the PATH, or a path.</summary>
    public string Rclone { get; init; } = "rclone";

    /// <summary>Receives progress reports, in bytes of data. It is called often, and from any thread.</summary>
    public IProgress<SetProgress>? Progress { get; init; }

    /// <summary>Receives debug-level messages about what was found, and about places that fail or are slow.</summary>
    public ILogger Logger { get; init; } = NullLogger.Instance;

    internal Disk Disk { get; init; } = new();

    /// <summary>How long a join waits for a place before it turns to the others.</summary>
    internal TimeSpan StallTime { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Called when a split has staged all its shards. If it throws, the old version stays.</summary>
    internal Action? BeforeCommit { get; init; }

    /// <summary>Makes a place from its name. Tests supply places that are slow or that fail.</summary>
    internal Func<string, ShardOptions, ShardPlace> OpenPlace { get; init; } = ShardPlace.Parse;

    internal static bool IsValidTimeout(TimeSpan time) => time > TimeSpan.Zero && time <= TimeSpan.FromDays(1);
}
