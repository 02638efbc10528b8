using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What a place holds of one version.</summary>
public enum ShardState
{
    /// <summary>The shard was read in full, or has just been written, and every byte is right.</summary>
    Intact,

    /// <summary>The shard is there, and was not checked in full.</summary>
    Present,

    /// <summary>The file has wrong, missing or extra bytes.</summary>
    Damaged,

    /// <summary>The place has no shard of this name.</summary>
    Missing,

    /// <summary>The place has a shard of another version.</summary>
    Stale,

    /// <summary>The place has a copy of a shard that is also in another place.</summary>
    Duplicate,

    /// <summary>The shard is whole, but an interrupted run left it under its staged name.</summary>
    Unfinished,

    /// <summary>The place or its shard could not be read, or did not answer in time.</summary>
    Unreachable,
}

/// <summary>One version of the data under a name, as its shards describe it.</summary>
/// <param name="Id">The ID of the version.</param>
/// <param name="Created">When its split began.</param>
/// <param name="Needed">How many shards are needed to read it, K.</param>
/// <param name="Shards">How many shards it was split into, n.</param>
/// <param name="Found">How many different shards were found, damaged or not.</param>
/// <param name="Length">The length of the data; null if the ends of all its shards are lost.</param>
public sealed record ShardVersion(Guid Id, DateTimeOffset Created, int Needed, int Shards, int Found, long? Length);

/// <summary>What was found in one place, and what was done there.</summary>
/// <param name="Place">The place, as it was given.</param>
/// <param name="State">What was found, before any repair.</param>
public sealed record ShardPlaceReport(string Place, ShardState State)
{
    /// <summary>The number of the shard that the place holds, from 1; null if it holds none of this version.</summary>
    public int? Shard { get; internal init; }

    /// <summary>How many of the shard's 4 KiB blocks were seen to be wrong or missing.</summary>
    public long DamagedBlocks { get; internal init; }

    /// <summary>Why the place could not be read or written; null if it could.</summary>
    public string? Error { get; internal init; }

    /// <summary>Whether a repair gave this place a sound shard.</summary>
    public bool WasRepaired { get; internal init; }

    /// <summary>The new name of a file that a repair moved out of its way; null if there was none.</summary>
    public string? KeptAs { get; internal init; }
}

/// <summary>The result of an operation on the shards of one name.</summary>
public sealed record ShardReport
{
    internal ShardReport(string name, ShardVersion? version) => (Name, Version) = (name, version);

    /// <summary>The name of the shards.</summary>
    public string Name { get; }

    /// <summary>The version that the report is about; null if no file of this name describes one.</summary>
    public ShardVersion? Version { get; }

    /// <summary>
    /// The state before any repair. After a join or a listing it covers only what was read: a shard that is
    /// <see cref="ShardState.Present"/> counts as sound.
    /// </summary>
    public SetStatus Status { get; internal init; }

    /// <summary>How many more shards can be lost, whichever they are, with all the data still readable.</summary>
    public int CanLose { get; internal init; }

    /// <summary>The places, in the order in which they were given.</summary>
    public IReadOnlyList<ShardPlaceReport> Places { get; internal init; } = [];

    /// <summary>The numbers of the shards, from 1, of which no place has a sound copy now.</summary>
    public IReadOnlyList<int> LackingShards { get; internal init; } = [];

    /// <summary>The ranges of the data that are beyond repair with the shards that could be read.</summary>
    public IReadOnlyList<LostRange> Lost { get; internal init; } = [];

    /// <summary>The other versions of which shards were found, newest first.</summary>
    public IReadOnlyList<ShardVersion> OtherVersions { get; internal init; } = [];

    /// <summary>Things to know that did not stop the operation, such as two places on one device.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}

/// <summary>What some places hold.</summary>
/// <param name="Names">A report for each name, from the ends of its shards alone.</param>
/// <param name="Unreachable">The places that could not be listed.</param>
public sealed record ShardListing(IReadOnlyList<ShardReport> Names, IReadOnlyList<ShardPlaceReport> Unreachable);

/// <summary>Thrown by a join when too few shards can be read, or they have too much damage.</summary>
public sealed class ShardsLostException : IOException
{
    internal ShardsLostException(ShardReport report)
        : base($"'{report.Name}' cannot be joined: too few shards were found, or they have too much damage.") =>
        Report = report;

    /// <summary>The report, which lists the lost ranges and the state of each place.</summary>
    public ShardReport Report { get; }
}
