using CsCheck;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests.Container;

/// <summary>Tests of the stripe layouts that the planner chooses.</summary>
public class LayoutTests
{
    private static readonly Gen<(long Length, double Redundancy)> Requests =
        Gen.Select(
            Gen.Double[0, 31].Select(bits => (long)Math.Pow(2, bits) - 1),
            Gen.OneOf(Gen.Double[1, 100], Gen.Int[1, 100].Select(whole => (double)whole)));

    [Fact]
    public void Every_plan_is_valid_fits_the_header_and_has_the_parity_that_was_asked_for()
    {
        foreach (var (length, redundancy) in Seeded.Cases(Requests, 20_000))
        {
            var layout = LayoutPlanner.Plan(length, redundancy);
            var label = new StripeLabel(1, 2, 3, IsLast: true, layout);
            byte[] header = new byte[CellHeader.Size];
            CellHeader.WriteLabel(header, label);
            Assert.True(layout.IsValid, $"{layout}");
            Assert.Equal(label, CellHeader.ReadLabel(header));
            double wanted = Math.Max(6, layout.DataCells * redundancy / 100);
            Assert.InRange(layout.ParityCells, 0.985 * wanted, (1.015 * wanted) + layout.Groups);
        }
    }

    [Fact]
    public void Ten_percent_costs_at_most_eleven_and_a_half_for_any_stripe_of_a_long_stream()
    {
        for (long length = 32 * MiB; length < 64 * MiB; length += 4048)
        {
            Assert.InRange(LayoutPlanner.Plan(length, 10).StoredBytes, 1.11 * length, 1.115 * length);
        }
    }

    [Fact]
    public void Each_cell_is_one_row_of_the_group_that_its_index_names()
    {
        foreach (var (length, redundancy) in Seeded.Cases(Requests.Where(request => request.Length < 20 * MiB), 300))
        {
            var layout = LayoutPlanner.Plan(length, redundancy);
            var places = (from g in Enumerable.Range(0, layout.Groups)
                          from row in Enumerable.Range(0, layout.DataRows + layout.ParityRows)
                          select (Group: g, Row: row, Cell: layout.CellAt(g, row))).Where(place =>
                              place.Cell >= 0).ToList();
            Assert.Equal(Enumerable.Range(0, layout.Cells), places.Select(place => place.Cell).Order());
            Assert.DoesNotContain(places, place => place.Cell % layout.Groups != place.Group
                || place.Cell < layout.DataCells != place.Row < layout.DataRows);
        }
    }
}
