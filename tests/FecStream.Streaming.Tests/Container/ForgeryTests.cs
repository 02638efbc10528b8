using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests of forged cells, whose header and checksum are valid but whose contents are wrong.</summary>
public class ForgeryTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Theory]
    [InlineData(4, 2, "format version 2")]
    [InlineData(5, 0x03, "flags 0x03")]
    [InlineData(5, 0x21, "code number 2")]
    public async Task A_newer_format_is_refused_wherever_it_is_data_and_is_damage_inside_a_stripe(
        int at, byte value, string feature)
    {
        byte[] data = _random.Bytes(500 * KiB), box = await Run.Encode(data);
        byte[] newer = (await Run.Encode([1]))[..CellHeader.Size].Overwrite(at, [value]);
        newer = newer.Overwrite(
            CellHeader.ParityAt, BitConverter.GetBytes(CellHeader.Code.Parity(newer.AsSpan(0, CellHeader.ParityAt))));
        foreach (byte[] input in (byte[][])[newer, [.. newer, .. box], [.. box, .. newer], [.. box, .. newer, .. box]])
        {
            Assert.Contains(
                feature, (await Assert.ThrowsAsync<UnrecognisedFormatException>(() => Run.Decode(input))).Message);
            await Assert.ThrowsAsync<UnrecognisedFormatException>(() =>
                ContainerInfo.ReadAsync(new MemoryStream(input)));
        }

        await Assert.ThrowsAsync<UnrecognisedFormatException>(() => Run.Decode([.. box[..^9000], .. newer]));
        await Run.AssertRepairs(box.Overwrite(9 * Sector, newer), data);
    }

    [Fact]
    public async Task Other_data_is_not_taken_for_a_container()
    {
        foreach (byte[] input in (byte[][])[[], [1], new byte[MiB], _random.Bytes(
            4 * MiB), [.. Enumerable.Repeat(CellHeader.Mark.ToArray(), 5000).SelectMany(mark => mark)]])
        {
            await Assert.ThrowsAsync<UnrecognisedFormatException>(() => Run.Decode(input));
        }
    }

    [Fact]
    public async Task A_stripe_too_large_for_the_memory_limit_is_refused_from_its_headers_alone()
    {
        var huge = new StripeLabel(7, 7, 0, IsLast: true, LayoutPlanner.Plan(2000L * MiB, 100));
        var refusal = await Assert.ThrowsAsync<MemoryLimitException>(() => Run.Decode(Cell(huge, 0, new byte[4048])));
        Assert.InRange(refusal.Needed, 4000L * MiB, 4200L * MiB);

        var endless =
            LiveStream.ThatStallsAfter(
                [.. Enumerable.Range(0, 1100).SelectMany(index => Cell(huge, index, new byte[4048]))]);
        await Assert.ThrowsAsync<MemoryLimitException>(() => Run.Through(endless, new DecodeStage()));

        byte[] data = _random.Bytes(MiB), box = await Run.Encode(data);
        await Run.AssertRepairs(box.Overwrite(0, Cell(huge, 0, new byte[4048])), data);
    }

    [Fact]
    public async Task The_least_memory_that_the_refusal_names_is_enough()
    {
        byte[] data = _random.Bytes(4 * MiB), box = (await Run.Encode(data, MiB)).Delete(2 * MiB, 10_000);
        var refusal = await Assert.ThrowsAsync<MemoryLimitException>(
            () => Run.Through(box, new DecodeStage(new DecodeOptions { Memory = MiB })));
        Run.AssertSame(data, await Run.Through(box, new DecodeStage(new DecodeOptions { Memory = refusal.Needed })));
        Assert.Throws<MemoryLimitException>(() => new EncodeStage(new EncodeOptions { Memory = 64 * MiB }));
    }

    [Fact]
    public async Task A_forged_offset_cannot_make_salvage_write_without_end()
    {
        var far = new StripeLabel(7, 8, 1L << 50, IsLast: true, LayoutPlanner.Plan(1, 10));
        var failure = await Assert.ThrowsAsync<IOException>(
            () => Run.Decode(Cell(far, 0, new byte[far.Layout.Width]), LossHandling.Salvage));
        Assert.Contains("64 GiB", failure.Message);
    }

    [Fact]
    public async Task Headers_with_any_fields_end_in_a_clear_failure()
    {
        foreach (var random in Seeded.Randoms(400))
        {
            int Field(int bits) => (int)Math.Pow(2, bits * random.NextDouble()) - 1;
            var layout = random.Next(2) == 0
                ? new StripeLayout(Field(31), Field(13), Field(8), Field(24))
                : LayoutPlanner.Plan(Field(22), 10);
            byte[] header = new byte[CellHeader.Size];
            CellHeader.WriteLabel(header, new StripeLabel(1, 1, Field(20), random.Next(2) == 0, layout));
            List<byte> input = [];
            for (int cells = random.Next(1, 12); cells > 0; cells--)
            {
                CellHeader.WriteIndex(header, Field(6));
                BitConverter.GetBytes(CellHeader.Code.Parity(header.AsSpan(0, CellHeader.ParityAt)))
                    .CopyTo(header, CellHeader.ParityAt);
                input.AddRange([.. header, .. random.Bytes(Field(13))]);
            }

            var failure = await Record.ExceptionAsync(
                () => Run.Through([.. input], new DecodeStage(new DecodeOptions { OnLoss = LossHandling.Salvage })));
            Assert.True(
                failure is DataLostException or UnrecognisedFormatException or MemoryLimitException, $"{failure}");
        }
    }

    [Fact]
    public async Task Wrong_cells_under_right_checksums_are_caught_by_the_digest_and_corrected_if_few()
    {
        byte[] data = _random.Bytes(500 * KiB), box = await Run.Encode(data);
        var label = CellHeader.ReadLabel(box);
        byte[] Forge(int cells) => Enumerable.Range(3, cells)
            .Aggregate(box, (bytes, index) => bytes.Overwrite(index * Sector, Cell(label, index, _random.Bytes(4048))));

        await Run.AssertRepairs(Forge(3), data);
        Run.AssertSame(box, await Run.Through(Forge(3), new RepairStage()));
        Assert.Equal(
            [new LostRange(0, data.Length, LossCause.Damaged)], (await Run.AssertRefuses(Forge(10), data)).Lost);
    }

    [Fact]
    public async Task Wrong_parity_under_a_right_checksum_is_found_by_checking_the_parity()
    {
        byte[] box = await Run.Encode(_random.Bytes(500 * KiB));
        var label = CellHeader.ReadLabel(box);
        byte[] forged = box.Overwrite(box.Length - Sector, Cell(label, label.Layout.Cells - 1, new byte[4048]));
        VerifyStage quick = new(), deep = new(new DecodeOptions { CheckParity = true });
        Assert.Empty(await Run.Through(forged, quick));
        await Run.Through(forged, deep);
        Assert.Equal((0, 1), (quick.Report.DamagedCells, deep.Report.DamagedCells));
        Run.AssertSame(box, await Run.Through(forged, new RepairStage()));
    }

    private static byte[] Cell(StripeLabel label, int index, byte[] payload)
    {
        byte[] cell = new byte[label.Layout.CellSize];
        new CellCodec(label).Write(index, payload, cell);
        return cell;
    }
}
