using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>The kinds and amounts of damage requested on the command line of `noise`.</summary>
internal sealed record NoiseSettings(ByteRange[] Bursts, double? BitErrorRate, double? Slip, double? Erase);

/// <summary>Creates the pipeline stages that deliberately damage one stream, and totals the damage done.</summary>
internal sealed class NoiseStages(NoiseSettings settings, ulong seed)
{
    private readonly BurstStage[] _bursts = [.. settings.Bursts.Select(range => new BurstStage(range, seed))];
    private readonly BitErrorStage? _flips = settings.BitErrorRate is double flip ? new(flip, seed) : null;
    private readonly SlipStage? _slips = settings.Slip is double slip ? new(slip, seed) : null;
    private readonly RandomErasureStage? _erasures = settings.Erase is double erase ? new(erase, seed) : null;

    /// <summary>
    /// The stages in pipeline order. Bursts come first, so that their offsets refer to the input. Erasures come last,
    /// so that the offsets in the mapfile refer to the output.
    /// </summary>
    public IStage[] Stages => [.. ((IStage?[])[.. _bursts, _flips, _slips, _erasures]).OfType<IStage>()];

    // The count is null for a kind of noise that was not asked for.
    private (string Key, string Noun, string Verb, long? Count)[] DamageCounts =>
    [
        ("overwrittenBytes", "byte", "overwritten", _bursts.Length > 0
            ? _bursts.Sum(run => run.OverwrittenBytes)
            : null),
        ("flippedBits", "bit", "flipped", _flips?.FlippedBits),
        ("insertedBytes", "byte", "inserted", _slips?.InsertedBytes),
        ("deletedBytes", "byte", "deleted", _slips?.DeletedBytes),
        ("erasedBytes", "byte", "erased", _erasures?.ErasedBytes),
    ];

    public void AddCountsTo(JsonObject json) =>
        Array.ForEach(DamageCounts, damage => json[damage.Key] = damage.Count ?? 0);

    public override string ToString() => Stages.Length == 0
        ? "none was asked for"
        : string.Join(", ", DamageCounts.Where(damage => damage.Count is not null)
            .Select(damage => $"{Humanize.Count(damage.Count!.Value, damage.Noun)} {damage.Verb}"));
}
