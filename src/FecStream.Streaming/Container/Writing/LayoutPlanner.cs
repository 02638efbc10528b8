using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>
/// Chooses the layout of a stripe. Readers take the layout from the headers, so these rules are not part of the format.
/// </summary>
internal static class LayoutPlanner
{
    // Longer codewords survive more damage at the same redundancy, so a short stripe uses smaller cells until it has
    // this many data cells.
    private const int EnoughDataCells = 100;
    private const int SmallestAlignedCell = 1024;

    // The minimum protection, however little data there is: three errors in a codeword, or six lost cells.
    private const int MinParityCells = 6;

    // The allowed relative difference between the actual parity and the requested parity.
    private const double Tolerance = 0.015;

    public static StripeLayout Plan(long length, double redundancy)
    {
        long payload = length + StripeTrailer.Size;
        int width = ChooseWidth(payload);
        int dataCells = (int)((payload + width - 1) / width);
        double wanted = Math.Max(dataCells * redundancy / 100, MinParityCells);

        int fewest = Math.Max(1, dataCells / 256);
        while (!Suits(fewest, Math.Ceiling(wanted / fewest)))
        {
            fewest++;
        }

        // A few more groups make the codewords a little shorter, and may make the parity a whole number of rows.
        for (int groups = fewest; groups <= fewest * 1.3; groups++)
        {
            double parityRows = Math.Round(wanted / groups);
            if (Math.Abs((parityRows * groups) - wanted) <= wanted * Tolerance && Suits(groups, parityRows))
            {
                return Layout(groups, parityRows);
            }
        }

        return Layout(fewest, Math.Ceiling(wanted / fewest));

        // With an odd number of groups, a fault in every 2nd, 4th or 8th sector is spread over all the groups.
        bool Suits(int groups, double parityRows) =>
            (groups <= 4 || groups % 2 == 1)
                && ReedSolomonCode.Exists((dataCells + groups - 1) / groups, (int)parityRows);

        StripeLayout Layout(int groups, double parityRows) =>
            new(length, width, groups, dataCells + (groups * (int)parityRows));
    }

    private static int ChooseWidth(long payload)
    {
        for (int cell = StripeLayout.LargestCell; cell >= SmallestAlignedCell; cell /= 2)
        {
            if (payload >= (long)EnoughDataCells * (cell - CellHeader.Size))
            {
                return cell - CellHeader.Size;
            }
        }

        // With d data cells, the headers cost 48 * d bytes and the minimum parity costs 6 * payload / d bytes. This
        // value of d makes the two costs equal, which minimises their sum.
        long dataCells = (long)Math.Sqrt((double)payload * MinParityCells / CellHeader.Size);
        return (int)((payload + dataCells - 1) / dataCells);
    }
}
