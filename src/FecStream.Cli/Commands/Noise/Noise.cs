using System.Text.Json.Nodes;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>The kinds of damage that were asked for.</summary>
internal sealed record NoiseSettings(ByteRange[] Bursts, double? BitErrorRate, double? Slip, double? Erase);

/// <summary>The stages that damage one stream, and what they have done to it.</summary>
internal sealed class Noise(NoiseSettings recipe, ulong seed)
{
    private readonly BurstStage[] _bursts = [.. recipe.Bursts.Select(range => new BurstStage(range, seed))];
    private readonly BitErrorStage? _flips = recipe.BitErrorRate is double flip ? new(flip, seed) : null;
    private readonly SlipStage? _slips = recipe.Slip is double slip ? new(slip, seed) : null;
    private readonly RandomErasureStage? _erasures = recipe.Erase is double erase ? new(erase, seed) : null;

    /// <summary>
    /// Bursts come first so that their offsets are the input's; erasures last, so that a map's are the output's.
    /// </summary>
    public IStage[] Stages => [.. ((IStage?[])[.. _bursts, _flips, _slips, _erasures]).OfType<IStage>()];

    // The count is null for a kind of noise that was not asked for.
    private (string Key, string Noun, string Verb, long? Count)[] Harms =>
    [
        ("overwrittenBytes", "byte", "overwritten", _bursts.Length > 0
            ? _bursts.Sum(run => run.OverwrittenBytes)
            : null),
        ("flippedBits", "bit", "flipped", _flips?.FlippedBits),
        ("insertedBytes", "byte", "inserted", _slips?.InsertedBytes),
        ("deletedBytes", "byte", "deleted", _slips?.DeletedBytes),
        ("erasedBytes", "byte", "erased", _erasures?.ErasedBytes),
    ];

    public void AddCountsTo(JsonObject json) => Array.ForEach(Harms, harm => json[harm.Key] = harm.Count ?? 0);

    public override string ToString() => Stages.Length == 0
        ? "none was asked for"
        : string.Join(", ", Harms.Where(harm => harm.Count is not null)
            .Select(harm => $"{Humanize.Count(harm.Count!.Value, harm.Noun)} {harm.Verb}"));
}
