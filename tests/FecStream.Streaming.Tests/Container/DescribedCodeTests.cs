using FecStream.Algebra;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests of containers that store the description of a custom code.</summary>
public class DescribedCodeTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    public static TheoryData<string> Specs =>
        ["repetition:5", "parity:9", "hamming:3", "golay:24", "golay:11", "hamming:2,q=4", "rs:7,3,q=8",
            "rs:60,50,q=257",
            "bch:63,45"];

    [Theory]
    [MemberData(nameof(Specs))]
    public async Task Any_length_comes_back_and_the_longest_burst_is_repaired_to_the_same_bytes(string spec)
    {
        foreach (var random in Seeded.Randoms(12))
        {
            byte[] data = random.Bytes((int)Math.Pow(2, 18 * random.NextDouble()) - 1);
            byte[] box = await Run.Encode(data, CodeFamilies.Parse(spec), interleave: 60 * KiB);
            var (bytes, report) = await Run.Decode(box);
            Run.AssertSame(data, bytes);
            Assert.Equal(ContainerStatus.Intact, report.Status);

            var info = await ContainerInfo.ReadAsync(new MemoryStream(box));
            Assert.Equal((data.Length, box.Length, spec), (info.DataBytes, info.StoredBytes, info.Stripes[^1].Code));
            int burst = (int)info.LongestBurst,
                at = random.Next(3) * random.Next(box.Length - burst) % (box.Length - burst + 1);
            byte[] damaged =
                box.Overwrite(at, [.. box.Skip(at).Take(burst).Select(value => (byte)(value ^ random.Nonzero()))]);
            await Run.AssertRepairs(damaged, data);
            Run.AssertSame(box, await Run.Through(damaged, new RepairStage()));
        }
    }

    [Fact]
    public async Task A_code_from_any_matrix_travels_in_the_container()
    {
        foreach (var random in Seeded.Randoms(30))
        {
            var field = FiniteField.Of(random.GetItems([2, 3, 5, 16, 25, 64, 256, 65521], 1)[0]);
            var code =
                LinearCode.FromCheck(new Matrix(field, random.Next(6, 12), 16, (_, _) => random.Next(field.Order)));
            byte[] data = random.Bytes(random.Next(50 * KiB)), box = await Run.Encode(data, code);
            var info = await ContainerInfo.ReadAsync(new MemoryStream(box));
            Assert.Equal(code.Name, info.Stripes[0].Code);
            int cell = info.Stripes[0].CellBytes;
            byte[] damaged = random.Distinct(info.LostCells, box.Length / cell)
                .Aggregate(box, (bytes, index) => bytes.Overwrite(index * cell, random.Bytes(cell)));
            Run.AssertSame(data, (await Run.Decode(damaged)).Bytes);
        }
    }

    [Theory]
    [InlineData("hamming:3", 3e-4)]
    [InlineData("secded:72,64", 1e-5)]
    [InlineData("golay:24", 3e-3)]
    [InlineData("golay:11", 5e-4)]
    [InlineData("repetition:9", 1e-2)]
    public async Task Noise_at_which_some_codewords_fail_is_still_repaired_with_the_checksums(string spec, double rate)
    {
        byte[] data = _random.Bytes(200 * KiB);
        await Run.AssertRepairs((await Run.Encode(data, CodeFamilies.Parse(spec))).FlipBits(_random, rate), data);
    }

    [Theory]
    [InlineData("rs:255,223", 0.04)]
    [InlineData("golay:24", 0.045)]
    [InlineData("rs:20,10,q=27", 0.04)]
    public async Task Flags_reach_the_erasure_solver(string spec, double rate)
    {
        byte[] data = _random.Bytes(300 * KiB), box = await Run.Encode(data, CodeFamilies.Parse(spec));
        await Run.AssertRepairs(box, data, new RandomErasureStage(rate, seed: 5));
        await Run.AssertRefuses(await Run.Through(box, new RandomErasureStage(rate, seed: 5)), data);
    }

    [Theory]
    [InlineData("golay:11")]
    [InlineData("hamming:2,q=7")]
    [InlineData("rs:12,8,q=257")]
    public async Task Packing_headers_and_description_together_add_little_to_what_the_rate_costs(string spec)
    {
        var code = CodeFamilies.Parse(spec);
        Assert.InRange((await Run.Encode(_random.Bytes(3 * MiB), code)).Length * code.Rate / (3 * MiB), 1, 1.05);
    }

    [Fact]
    public async Task Whole_data_needs_no_description_but_a_repair_does()
    {
        byte[] data =
            _random.Bytes(40 * KiB), box = await Run.Encode(data, CodeFamilies.Golay(11)),
                bare = WithoutDescription(box, 0);
        await Run.AssertRepairs(bare, data);
        await Run.AssertRefuses(bare.Overwrite(CellHeader.ReadLabel(box).Layout.CellSize + 60, [1, 2, 3]), data);
        Assert.Equal("unknown", (await ContainerInfo.ReadAsync(new MemoryStream(bare))).Stripes[0].Code);
        var lost = await Assert.ThrowsAsync<DataLostException>(() => Run.Through(bare, new RepairStage()));
        Assert.Equal([new LostRange(0, 0, LossCause.UnknownCode)], lost.Report.Lost);
    }

    [Fact]
    public async Task A_decoding_stream_needs_no_description_for_whole_data()
    {
        byte[] data = _random.Bytes(40 * KiB);
        byte[] bare = WithoutDescription(await Run.Encode(data, CodeFamilies.Golay(11)), 0);
        await using var decoder = new FecDecodingStream(new MemoryStream(bare));
        using var decoded = new MemoryStream();
        await decoder.CopyToAsync(decoded);
        Run.AssertSame(data, decoded.ToArray());
    }

    [Fact]
    public async Task A_stripe_that_lost_its_description_borrows_that_of_the_one_before()
    {
        byte[] data = _random.Bytes(60 * KiB),
            box = await Run.Encode(data, CodeFamilies.Golay(24), interleave: 25 * KiB);
        byte[] damaged =
            WithoutDescription(box, (int)CellHeader.ReadLabel(box).Layout.StoredBytes).FlipBits(_random, 1e-4);
        await Run.AssertRepairs(damaged, data);
        Run.AssertSame(box, await Run.Through(damaged, new RepairStage()));
    }

    [Fact]
    public async Task Cells_of_the_same_data_under_another_code_of_the_same_shape_are_only_damage()
    {
        byte[] data = _random.Bytes(100 * KiB), box = await Run.Encode(data, CodeFamilies.Hamming(3));
        byte[] other = await Run.Encode(data, CodeFamilies.Bch(7, 4));
        Assert.Equal(CellHeader.ReadLabel(box).Layout, CellHeader.ReadLabel(other).Layout);
        byte[] mixed = box.Overwrite(box.Length - (20 * KiB), other.AsSpan(^(20 * KiB)..^Sector));
        Run.AssertSame(box, await Run.Through(mixed, new RepairStage()));
        Run.AssertSame([.. data, .. data], (await Run.Decode([.. box, .. other.FlipBits(_random, 1e-5)])).Bytes);
    }

    [Fact]
    public async Task A_repeated_part_that_could_be_decoded_alone_never_doubles_the_data_in_silence()
    {
        foreach (var random in Seeded.Randoms(150))
        {
            var code = CodeFamilies.Parse(random.GetItems(["repetition:9", "golay:24", "hamming:3"], 1)[0]);
            byte[] data = random.Bytes(20 * KiB), box = await Run.Encode(data, code);
            int length = random.Next(
                box.Length * 9 / 10),
                    start = random.GetItems([0, box.Length - length, random.Next(box.Length - length)], 1)[0];
            var (bytes, report) = await Run.Decode(box.Insert(start, box.AsSpan(start, length)));
            Assert.True(
                report.Status == ContainerStatus.Unrepairable || bytes.SequenceEqual(data),
                $"{code}: {length} at {start}");
            Run.AssertSame([.. data, .. data], (await Run.Decode([.. box, .. box])).Bytes);
        }
    }

    [Fact]
    public async Task A_forged_description_or_label_never_gives_wrong_data_or_an_unclear_failure()
    {
        foreach (var random in Seeded.Randoms(300))
        {
            byte[] data = random.Bytes(
                600), box = await Run.Encode(data, CodeFamilies.Parse(random.Next(2) == 0 ? "golay:11" : "rs:7,3,q=8"));
            var label = CellHeader.ReadLabel(box);
            var layout = label.Layout;
            byte[] payload = new byte[layout.Width], forged = box.FlipBits(random, 1e-3);
            new CellCodec(label).ReadPayload(0, box.AsSpan(0, layout.CellSize), payload);
            payload[random.Next(Math.Min(30, payload.Length))] = (byte)random.Next(random.Next(2) == 0 ? 12 : 256);
            new CellCodec(label).Write(0, payload, forged);
            if (random.Next(3) == 0)
            {
                forged[random.Next(21, CellHeader.IndexAt)] = (byte)random.Next(256);
                BitConverter.GetBytes(CellHeader.Code.Parity(forged.AsSpan(0, CellHeader.ParityAt)))
                    .CopyTo(forged, CellHeader.ParityAt);
                forged = forged[..layout.CellSize];
            }

            var failure = await Record.ExceptionAsync(async () =>
            {
                await ContainerInfo.ReadAsync(new MemoryStream(forged));
                Run.AssertSame(data, await Run.Through(forged, new DecodeStage()));
                Run.AssertSame(box, await Run.Through(forged, new RepairStage()));
            });
            Assert.True(
                failure is null or DataLostException or UnrecognisedFormatException or MemoryLimitException,
                $"{failure}");
        }
    }

    [Fact]
    public void Every_cell_has_one_place_and_the_description_is_spread_evenly()
    {
        foreach (var random in Seeded.Randoms(200))
        {
            var shape =
                new CodeShape(
                    random.Next(1, 30), random.Next(1, 30), random.Next(1, 60), random.Next(1, 129), random.Next(3));
            var layout = StripeLayout.Described(random.Next(5000), 20, shape);
            int[] cells =
                [.. Enumerable.Range(0, layout.Groups + 1).SelectMany(layout.CellsOf).Where(cell => cell >= 0)];
            Assert.Equal(Enumerable.Range(0, layout.Cells), cells.Select(layout.StoredIndex).Order());
            Assert.Equal(cells, cells.Select(cell => layout.CellStoredAt(layout.StoredIndex(cell))));
            int[] places = [.. layout.CellsOf(layout.DescriptionGroup).Select(layout.StoredIndex), layout.Cells];
            Assert.All(
                places.Zip(places[1..]),
                pair => Assert.InRange(pair.Second - pair.First - (layout.Cells / shape.DescriptionCells), 0, 1));
        }
    }

    [Fact]
    public void A_code_that_a_container_cannot_carry_is_refused()
    {
        var all = LinearCode.FromGenerator(Matrix.Identity(FiniteField.Binary, 4));
        Assert.All(
            [all, all.Dual(), CodeFamilies.Repetition(1025), CodeFamilies.ReedSolomon(800, 400, FiniteField.Of(65521))],
            code => Assert.Throws<ArgumentException>(() => new EncodeStage(new EncodeOptions { Code = code })));
        Assert.Equal(64 * KiB, new EncodeOptions { Code = CodeFamilies.Repetition(1024) }.Interleave);
    }

    private static byte[] WithoutDescription(byte[] box, int stripeStart)
    {
        var layout = CellHeader.ReadLabel(box.AsSpan(stripeStart)).Layout;
        return layout.CellsOf(layout.DescriptionGroup).Aggregate(box, (bytes, cell) =>
            bytes.Overwrite(stripeStart + (layout.StoredIndex(cell) * layout.CellSize), new byte[layout.CellSize]));
    }
}
