using FecStream.Linear;
using FecStream.Streaming;

namespace FecStream.Fuzz;

/// <summary>Every reader of containers, on bytes as they come, on damaged containers, and on forged ones.</summary>
internal sealed class ContainerHarness : Harness
{
    private static readonly DecodeOptions Options =
        new() { Threads = 1, Memory = 64 << 20, OnLoss = LossHandling.Survey };

    private static readonly Lazy<Sample>[] Samples =
    [
        .. new (string? Spec, int Length)[]
        {
            (null, 3), (null, 3500), (null, 0), ("hamming:3", 2100), ("golay:11", 200), ("rs:15,9,q=16", 300),
            ("bch:15,7", 100),
            ("secded:22,16", 100), ("repetition:3,q=257", 40), ("hamming:2,q=9", 100),
        }.Select(sample => new Lazy<Sample>(() => Sample.Of(sample.Spec, sample.Length))),
    ];

    private enum Source : byte { Raw, Damaged, Forged }

    private enum Reader : byte { Decode, Salvage, Repair, Info, Stream, Link }

    public override IEnumerable<byte[]> Seeds() => Samples.SelectMany((sample, number) => Enum.GetValues<Reader>()
        .Where(reader => number == 1 || (number + (int)reader) % 3 == 0)
        .SelectMany(reader => (byte[][])
        [
            [(byte)Source.Damaged, (byte)reader, 9, 0, (byte)number, 1, 7, 60, 0, 0, 200, 0, 40],
            [
                (byte)Source.Forged, (byte)reader, 9, 0,
                .. ContainerForge.ChoicesFor(
                    sample.Value.Container, sample.Value.Description, beacons: reader == Reader.Link),
                1, 2, 90, 0, 0, 9, 0, 0,
            ],
            .. number == 0 ? [[(byte)Source.Raw, (byte)reader, 9, 0, .. sample.Value.Container]] : (byte[][])[],
        ]));

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (Source source, Reader reader) = ((Source)choices.Below(3), (Reader)choices.Below(6));
        (int step, int extra) = (choices.Byte(), choices.Byte());
        Sample? sample = source == Source.Damaged ? choices.OneOf(Samples).Value : null;
        ContainerForge? forge = source == Source.Forged ? new(choices) : null;
        byte[] bytes =
            source == Source.Raw ? choices.UpTo(input.Length) : choices.Damage(sample?.Container ?? forge!.Make());
        using SmallDisk output = new();
        bool isWhole = TryRead(reader, bytes, output, step, extra);
        byte[] written = output.ToArray();
        if (reader == Reader.Info || (reader == Reader.Salvage && !isWhole))
        {
            return;
        }

        // Damage that repeats enough of a container makes a second copy of it.
        if ((reader == Reader.Repair ? sample?.Container : sample?.Data) is byte[] right)
        {
            Require(written.Chunk(Math.Max(1, right.Length)).All(part => right.AsSpan().StartsWith(part)),
                "the output is right");
            Require(!isWhole || right is [] || (written is not [] && written.Length % right.Length == 0),
                "the output is whole");
        }

        for (int at = 0; forge is not null && reader != Reader.Repair && at < written.Length;)
        {
            byte[] data = forge.Data.ElementAtOrDefault(written[at]) ?? [];
            Require(data is not [] && written.AsSpan(at).StartsWith(data), "only whole stripes that "
                + "were sealed are released");
            at += data.Length;
        }
    }

    private static bool TryRead(Reader reader, byte[] bytes, Stream output, int step, int extra)
    {
        DecodeOptions options = Options with { CheckParity = extra % 2 == 1 };
        IStage flags = new FlagErasuresStage(new ErasureMap([new ByteRange(16 * step, 4 * (extra / 2))]));
        try
        {
            switch (reader)
            {
                case Reader.Info:
                    ContainerInfo info = ContainerInfo.ReadAsync(new MemoryStream(bytes)).GetAwaiter().GetResult();
                    Require(info is { StoredBytes: > 0, LongestBurst: >= 0, LostCells: >= 0, WrongBytes: >= 0 },
                        "it adds up");
                    Require(extra < 250 || info is { LikelyCellLoss: > 0, LikelyBitErrorRate: > 0 }, "rates are sane");
                    break;
                case Reader.Stream:
                    Feed(ContainerDecoder.Create(options, default), bytes, output, step);
                    break;
                case Reader.Link:
                    LinkDecoder link =
                        LinkDecoder.Create(options.Memory, extra < 128 ? null : (uint)extra & ~1u, default);
                    link.ReadsPastTheEnd = extra % 2 == 1;
                    Feed(link, bytes, output, step);
                    break;
                default:
                    Through(bytes, output, flags, reader == Reader.Repair
                        ? new RepairStage(options)
                        : new DecodeStage(
                            reader == Reader.Salvage ? options with { OnLoss = LossHandling.Salvage } : options));
                    break;
            }

            return true;
        }
        catch (Exception refusal)
            when (refusal is DataLostException or UnrecognisedFormatException or MemoryLimitException
            || (reader == Reader.Salvage && refusal is IOException))
        {
            return false;
        }
    }

    private static void Feed(StreamDecoder decoder, byte[] bytes, Stream output, int step)
    {
        byte[] buffer = new byte[4096];
        using IEnumerator<byte[]> reads = bytes.Chunk(Math.Max(1 + (step * step), bytes.Length / 64)).GetEnumerator();
        while (decoder.HasData || !decoder.IsDone)
        {
            if (decoder.HasData)
            {
                output.Write(buffer, 0, decoder.CopyData(buffer));
            }
            else if (reads.MoveNext())
            {
                decoder.Take(reads.Current, mayPause: true);
            }
            else
            {
                decoder.Finish();
            }
        }

        decoder.ThrowIfDataIsLost();
    }

    private static void Through(byte[] input, Stream output, params IStage[] stages) =>
        Task.Run(() => new Pipeline(stages).RunAsync(new MemoryStream(input), output)).GetAwaiter().GetResult();

    private sealed record Sample(byte[] Data, byte[] Container, CodeDescription? Description)
    {
        public static Sample Of(string? spec, int length)
        {
            LinearCode? code = spec is null ? null : CodeFamilies.Parse(spec);
            byte[] data = Noise(length, length);
            using MemoryStream container = new();
            Through(data, container,
                new EncodeStage(new EncodeOptions { Code = code, Interleave = 1024, Redundancy = 30 }));
            return new Sample(data, container.ToArray(), code is null ? null : CodeDescription.Of(code));
        }
    }

    // Salvage may write 64 GiB of zeroes, and is within its rights.
    private sealed class SmallDisk : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count) =>
            base.Write(buffer, offset, Length + count <= 4 << 20 ? count : throw new IOException("The disk is full."));
    }
}
