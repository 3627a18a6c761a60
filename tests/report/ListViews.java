import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.DriverManager;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.SQLException;

/** Browses the schema as Tableau and Metabase do, and prints what it finds as tab-separated lines. */
public class ListViews {
    public static void main(String[] arguments) throws SQLException {
        String user = System.getenv("PGUSER"), password = System.getenv("PGPASSWORD");
        try (Connection connection = DriverManager.getConnection(arguments[0], user, password)) {
            DatabaseMetaData catalog = connection.getMetaData();
            ResultSet views = catalog.getTables(null, "loadahead", "%", new String[] {"VIEW"});
            while (views.next()) {
                String view = views.getString("TABLE_NAME");
                print("view", view, countRows(connection, view), views.getString("REMARKS"));
            }
            ResultSet columns = catalog.getColumns(null, "loadahead", "%", "%");
            while (columns.next()) {
                String type = JDBCType.valueOf(columns.getInt("DATA_TYPE")).getName();
                String name = columns.getString("TABLE_NAME") + "." + columns.getString("COLUMN_NAME");
                print("column", name, type, columns.getString("REMARKS"));
            }
        }
    }

    static String countRows(Connection connection, String view) throws SQLException {
        ResultSet rows = connection.createStatement().executeQuery("select * from loadahead." + view + " limit 5");
        int count = 0;
        for (; rows.next(); count++) {
            for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
                rows.getObject(column);
            }
        }
        return String.valueOf(count);
    }

    static void print(String kind, String name, String fact, String comment) {
        System.out.println(String.join("\t", kind, name, fact, comment == null ? "" : comment));
    }
}
