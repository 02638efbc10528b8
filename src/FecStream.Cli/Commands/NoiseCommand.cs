using System.CommandLine;
using System.Text.Json.Nodes;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

internal sealed class NoiseCommand() : FileCommand(
    "noise",
    "Damage a copy of a file or a stream on purpose, to try the other commands.",
    Operand("IN", "The bytes to copy; standard input if left out. The output is standard output.", required: false),
    Destination, Seed, Bursts, BitErrorRate, Slip, Erase, ErasuresOut, Force)
{
    private const string Probability = "a probability from 0 to 1, such as 1e-4";

    private static readonly Option<ulong?> Seed = Value(
        "--seed", "N", "The same seed gives the same damage. Default: a new one each time.",
        Values.Seed, "a whole number from 0 up");

    private static readonly Option<double?> BitErrorRate =
        Value("--ber", "P", "Flip each bit with this probability.", Values.Probability, Probability);

    private static readonly Option<double?> Slip = Value(
        "--slip", "P", "Delete each byte, or insert one before it, with this probability.", Values.Probability, Probability);

    private static readonly Option<double?> Erase =
        Value("--erase", "P", "Replace each byte by a random one with this probability.", Values.Probability, Probability);

    private static readonly Option<string> ErasuresOut =
        FileName("--erasures-out", "MAP", "Record what --erase hit, as a GNU ddrescue mapfile.");

    private static readonly Option<ByteRange[]> Bursts = new("--burst")
    {
        HelpName = "OFFSET:LENGTH",
        Description = "Overwrite this run with garbage. May be given several times.",
        CustomParser = result =>
            [.. result.Tokens.Select(token =>
                SharedOptions.Parse(result, token.Value, "--burst", Values.Burst, "OFFSET:LENGTH, such as 5M:64K") ?? default)],
    };

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream noise photos.tar.fec -o hurt.fec --ber 1e-4 --burst 5M:1M",
            "Flip one bit in 10,000, and overwrite 1 MiB at 5 MiB."),
        ("fecstream noise a.fec -o b.fec --erase 0.02 --erasures-out b.map",
            "Erase 2% of the bytes, and record which for 'decode --erasures b.map'."),
    ];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        ulong seed = session.Get(Seed) ?? (ulong)Random.Shared.Next();
        BurstStage[] bursts = [.. (session.Get(Bursts) ?? []).Select(range => new BurstStage(range, seed))];
        BitErrorStage? flips = session.Get(BitErrorRate) is double flip ? new(flip, seed) : null;
        SlipStage? slips = session.Get(Slip) is double slip ? new(slip, seed) : null;
        RandomErasureStage? erasures = session.Get(Erase) is double erase ? new(erase, seed) : null;

        using Input input = Input.Open(session.Get(Source));
        using Output output = session.OpenOutput(input, () => "-", encoded: true);
        using Output? map = OpenMap(session, input);

        // It is not disposed: that would write again after a failure. The stage flushes it.
        RecordErasuresStage? record = map is null ? null : new(new StreamWriter(map.Stream, bufferSize: 1 << 16));

        // Bursts come first so that their offsets are the input's; erasures last, so that the map's are the output's.
        IStage?[] stages = [.. bursts, flips, slips, erasures, record];
        await session.RunAsync("Damaging", new Pipeline(stages.OfType<IStage>()), input, output);
        map?.Commit();
        output.Commit();
        return Summarise(session, seed, input.Stream.Transferred,
        [
            new("overwrittenBytes", "byte", "overwritten", bursts.Length > 0 ? bursts.Sum(run => run.OverwrittenBytes) : null),
            new("flippedBits", "bit", "flipped", flips?.FlippedBits),
            new("insertedBytes", "byte", "inserted", slips?.InsertedBytes),
            new("deletedBytes", "byte", "deleted", slips?.DeletedBytes),
            new("erasedBytes", "byte", "erased", erasures?.ErasedBytes),
        ]);
    }

    private static ExitCode Summarise(Session session, ulong seed, long inputBytes, Harm[] harms)
    {
        JsonObject json = new() { ["seed"] = seed, ["inputBytes"] = inputBytes };
        List<string> phrases = [];
        foreach (Harm harm in harms)
        {
            json[harm.Key] = harm.Count ?? 0;
            if (harm.Count is long count)
            {
                phrases.Add($"{Words.Count(count, harm.Noun)} {harm.Verb}");
            }
        }

        string done = phrases.Count > 0 ? string.Join(", ", phrases) : "none was asked for";
        return session.Conclude(ExitCode.Success, () => json, [$"Noise on {Words.Size(inputBytes)}, with seed {seed}: {done}."]);
    }

    private static Output? OpenMap(Session session, Input input)
    {
        if (session.Get(ErasuresOut) is not string path)
        {
            return null;
        }

        if (session.Get(Erase) is null)
        {
            throw new UsageException("--erasures-out records what --erase does, so it needs --erase.");
        }

        return path == "-"
            || (session.Get(Destination) is string data && FileIdentity.FollowLinks(data) == FileIdentity.FollowLinks(path))
            ? throw new UsageException("--erasures-out needs a file of its own.")
            : Output.Open(path, input, session.Get(Force));
    }

    // The count is null for a kind of noise that was not asked for.
    private sealed record Harm(string Key, string Noun, string Verb, long? Count);
}
