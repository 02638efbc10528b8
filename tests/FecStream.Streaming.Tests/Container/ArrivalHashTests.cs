using FecStream.Ladder;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>The hash that is taken as cells arrive must never vouch for bytes that were replaced later.</summary>
public class ArrivalHashTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Replacing_a_cell_gives_up_the_hash(bool byBetterCopy)
    {
        CellPool pool = new();
        StripeLabel label = new(Tag: 1, Stream: 1, Offset: 0, IsLast: true, LayoutPlanner.Plan(500 * KiB, 10));
        CellCodec codec = new(label);
        PartialStripe partial = new(label, pool);
        for (int index = 0; index < label.Layout.Cells; index++)
        {
            partial.Add(new CellLocation(codec, 0, 0).Plus(index), Cell(fill: 0, passesChecksum: false));
        }

        Assert.True(partial.Hash.IsComplete);
        if (byBetterCopy)
        {
            partial.ReplaceIfBetter(3, Cell(fill: 1, passesChecksum: true));
        }
        else
        {
            partial.Add(new CellLocation(codec, 0, 0).Plus(3), Cell(fill: 1, passesChecksum: true));
        }

        Assert.Equal(1, partial.Cells[3].Payload.Span[0]);
        Assert.Null(partial.Hash.Take());

        ReceivedCell Cell(byte fill, bool passesChecksum)
        {
            Memory<byte> payload = pool.Rent(label.Layout.Width);
            payload.Span.Fill(fill);
            uint checksum = CellCodec.Checksum(payload.Span) ^ (passesChecksum ? 0u : 1u);
            return new ReceivedCell { Payload = payload, Checksum = checksum, State = RowState.ChecksumFailed };
        }
    }

    [Fact]
    public void A_blank_range_of_three_words_is_found_at_every_position()
    {
        byte[] bytes = Seeded.Randoms(1).Single().Bytes(203);
        Assert.Null(BlankRangeDetector.Flag(bytes));
        for (int at = 0; at + 24 <= bytes.Length; at++)
        {
            var erased = BlankRangeDetector.Flag(bytes.Overwrite(at, new byte[24]));
            Assert.True(erased is not null && erased[at] && erased[at + 23], $"Missed the range at {at}.");
        }
    }
}
