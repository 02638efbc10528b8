using System.IO.Hashing;
using FecStream.Files;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Fuzz;

/// <summary>Joins and repairs shards that are damaged, mixed, or forged with valid checksums.</summary>
internal sealed class ShardHarness : Harness
{
    private static readonly byte[] Data = Noise(40_000, seed: 1);
    private static readonly byte[] OlderData = Noise(40_000, seed: 2);

    /// <summary>What is done to one shard.</summary>
    [Flags]
    private enum Scenario : byte
    {
        Damage = 1,
        Forge = 2,
        Older = 4,
        Staged = 8,
        Lose = 16,
    }

    public override IEnumerable<byte[]> Seeds() =>
        from shape in (byte[])[0, 1, 2]
        from scenario in Enum.GetValues<Scenario>()
        select (byte[])[shape, 1, (byte)scenario, 1, 2, 0, 9, 0, 0, 20, .. new byte[16]];

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (int needed, int shards) = choices.OneOf((1, 2), (2, 4), (3, 6));
        ShardLayout layout =
            new(new Guid("02000000-0000-7000-8000-000000000000"), needed, shards, 1 + choices.Below(4));
        ShardLayout older = layout with { Version = new Guid("01000000-0000-7000-8000-000000000000") };
        using Sandbox sandbox = new();
        string[] places = [.. Enumerable.Range(0, shards).Select(row => sandbox[$"{row}"])];
        for (int row = 0; row < shards; row++)
        {
            Scenario scenario = choices.Flags<Scenario>();
            byte[] bytes = scenario.HasFlag(Scenario.Older) ? Shard(older, OlderData, row) : Shard(layout, Data, row);
            bytes = scenario.HasFlag(Scenario.Forge) ? Forge(bytes, choices) : bytes;
            bytes = scenario.HasFlag(Scenario.Damage) ? choices.Damage(bytes, maxTimes: 4) : bytes;
            string name = scenario.HasFlag(Scenario.Lose) ? "other"
                : scenario.HasFlag(Scenario.Staged) ? "x.shard.00000000.new"
                : "x.shard";
            sandbox.Write($"{row}/{name}", bytes);
        }

        ShardOptions options = new() { Cached = true, Disk = new UnflushedDisk() };
        if (Join(places, options, layout) is not Guid joined)
        {
            return;
        }

        ShardReport report = ShardSet.Repair("x", places, options);
        Require(report.Status != SetStatus.Unrepairable, "what can be joined can be repaired");
        Require(Join(places, options with { Version = joined }, layout) == joined, "a repair makes nothing worse");
    }

    // Returns the version that was joined; null if the join was refused.
    private static Guid? Join(string[] places, ShardOptions options, ShardLayout newer)
    {
        using MemoryStream output = new();
        try
        {
            Guid version = ShardSet.Join("x", places, output, options).Version!.Id;
            Require(output.ToArray().SequenceEqual(version == newer.Version ? Data : OlderData), "the data is right");
            return version;
        }
        catch (IOException)
        {
            byte[] prefix = output.ToArray();
            Require(Data.StartsWith(prefix) || OlderData.StartsWith(prefix), "what was released is right");
            return null;
        }
    }

    private static byte[] Shard(ShardLayout layout, byte[] data, int row)
    {
        ShardStripe stripe = new(layout);
        byte[] bytes = new byte[layout.FileSize(data.Length)];
        for (int number = 0; number <= data.Length / layout.FullStripe; number++)
        {
            stripe.Begin(number, Math.Min(layout.FullStripe, data.Length - (number * layout.FullStripe)));
            data.AsSpan((int)stripe.Offset, stripe.DataLength).CopyTo(stripe.Data);
            stripe.WriteTrailer();
            stripe.ComputeParity();
            stripe.WriteBlocks(row, bytes.AsSpan(number * layout.SegmentSize));
        }

        return bytes;
    }

    // Makes one change to the headers of some blocks, and to their payloads, and gives them valid checks again.
    private static byte[] Forge(byte[] bytes, Choices choices)
    {
        byte[] change = new byte[CellHeader.ParityAt];
        choices.Flip(change);
        long chosenBlocks = choices.Number(2);
        for (int at = 0; at < bytes.Length; at += ShardLayout.BlockSize, chosenBlocks >>= 1)
        {
            Span<byte> block = bytes.AsSpan(at, Math.Min(ShardLayout.BlockSize, bytes.Length - at));
            if ((chosenBlocks & 1) != 0)
            {
                ForgeBlock(block, change, choices);
            }
        }

        return bytes;
    }

    private static void ForgeBlock(Span<byte> block, byte[] change, Choices choices)
    {
        ShardHeader header = ShardHeader.Read(block, expected: null)!.Value;
        byte[] payload = new byte[block.Length - ShardHeader.Size];
        choices.Flip(block[ShardHeader.Size..]);
        header.Mask(block[ShardHeader.Size..], payload);
        (header with { Checksum = Crc32.HashToUInt32(payload) }).Write(block);
        for (int i = 0; i < change.Length; i++)
        {
            block[i] ^= change[i];
        }

        BitConverter.TryWriteBytes(block[change.Length..], CellHeader.Code.Parity(block[..change.Length]));
    }

    private sealed class UnflushedDisk : Disk
    {
        public override void Flush(SafeFileHandle file)
        {
        }

        public override void FlushFolder(string folder, bool wholeFileSystem = false)
        {
        }
    }
}
